"""Growth of time and memory with the image, a busy machine, and start-up times."""

import os
import subprocess
import sys
import sysconfig
import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import PIL.Image
from common import four_k, image_folder, peak_memory, read, report

import inpaint_lit as il
from inpaint_lit.core._arrays import Image
from inpaint_lit.viz.exercises import seconds


def inpainting(image: Image) -> Callable[[], object]:
    known = np.random.default_rng(0).random(image.shape[:2]) < 0.05
    return lambda: il.inpaint(image, known=known)


def optimisation(image: Image) -> Callable[[], object]:
    return lambda: il.optimize_values(image, known=il.optimize_mask(image))


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth(large: Image) -> None:
    small, rows = np.array(PIL.Image.fromarray(large).resize((1214, 683))), []
    for job, repeats in ((inpainting, 5), (optimisation, 3)):
        memory = [peak_bytes(job(image)) for image in (small, small, large)][1:]
        times = [seconds(job(image), repeats) for image in (small, large)]
        rows.append(
            {"job": job.__name__, "time": times[1] / times[0], "memory": memory[1] / memory[0]}
        )
    report("Growth from 0.83 to 8.3 megapixels", rows)
    report("Peak of the whole process", [{"memory": peak_memory()}])


def contention(image: Image) -> None:
    def typical() -> float:
        return seconds(lambda: [solve() for _ in range(30)], 1)

    solve = inpainting(image)
    solve()
    alone, spin = typical(), [sys.executable, "-c", "while True: pass"]
    rivals = [subprocess.Popen(spin) for _ in range(os.cpu_count() or 1)]
    try:
        report("768×512 with every core busy", [{"slow-down": typical() / alone}])
    finally:
        for rival in rivals:
            rival.kill()


def start_up() -> None:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}

        def timed(*command: str | Path) -> float:
            options = {"env": environment, "stdout": subprocess.DEVNULL}
            return seconds(lambda: subprocess.check_call(command, **options), 1)  # type: ignore[arg-type]

        demo = Path(sysconfig.get_path("scripts"), "inpaint-lit"), "demo", "-o", folder
        times = {"import": timed(sys.executable, "-c", "import inpaint_lit")}
        report(
            "Start-up, seconds", [times | {"first demo": timed(*demo), "next demo": timed(*demo)}]
        )


if __name__ == "__main__":
    images = image_folder(__doc__)
    growth(four_k(images))
    contention(read(images, "kodim23", "RGB"))
    start_up()
