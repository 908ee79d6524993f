"""Bits for each mask pixel, and time, of our mask coders beside PNG, JBIG and DjVu.

Needs pbmtojbg and cjb2 (Debian: jbigkit-bin and djvulibre-bin). All sizes are whole files.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import PIL.Image
from common import four_k, image_folder, kodak, report

import inpaint_lit as il
from inpaint_lit.core._arrays import Mask
from inpaint_lit.entropy._mask_coders import MASK_CODERS
from inpaint_lit.entropy.representations import combinatorial_bits
from inpaint_lit.viz.exercises import seconds


def png(known: Mask) -> bytes:
    file = io.BytesIO()
    PIL.Image.fromarray(known).save(file, "PNG", optimize=True)
    return file.getvalue()


def external(command: list[str], known: Mask) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.pbm"), Path(folder, "out")
        source.write_bytes(b"P4 %d %d\n" % known.shape[::-1] + np.packbits(known, axis=1).tobytes())
        subprocess.run([*command, source, target], check=True)
        return target.read_bytes()


CODERS: dict[str, Callable[[Mask], bytes]] = {
    "PNG": png,
    "JBIG": partial(external, ["pbmtojbg", "-q"]),
    "DjVu": partial(external, ["cjb2", "-lossless"]),
    **{name: partial(il.encode_mask, coder=name) for name in [*MASK_CODERS, "auto"]},
    "bpaq-l, printed": partial(il.encode_mask, coder="bpaq-l", printed=True),
}


def main() -> None:
    folder = image_folder(__doc__)
    if not (shutil.which("pbmtojbg") and shutil.which("cjb2")):
        sys.exit(__doc__)
    rows: dict[str, dict[str, object]] = {name: {"coder": name} for name in ["bound", *CODERS]}
    for method in ("random", "sparsify", "delaunay"):
        for density in (0.01, 0.05, 0.1):
            find = partial(il.optimize_mask, density=density, method=method)
            masks = [
                find(f, dropped=0.2) if method == "sparsify" else find(f) for f in kodak(folder)
            ]
            column = f"{method} {density:.0%}"
            rows["bound"][column] = np.mean([combinatorial_bits(m) / m.sum() for m in masks])
            for name, encode in CODERS.items():
                rows[name][column] = np.mean([8 * len(encode(m)) / m.sum() for m in masks])
    large = il.optimize_mask(four_k(folder), rounds=10)
    times = {name: seconds(partial(encode, large), 2) for name, encode in CODERS.items()}
    for name, row in rows.items():
        row["4K time / JBIG"] = times[name] / times["JBIG"] if name in times else ""
    report("Bits for each mask pixel, means over the grey Kodak images", list(rows.values()))


if __name__ == "__main__":
    main()
