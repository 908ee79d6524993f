"""The Shepard codecs beside the thesis and JPEG 2000: errors, colour modes and times."""

import io
import time
from functools import partial
from typing import Any

import numpy as np
import PIL.Image
from common import four_k, image_folder, kodak, read, report

import inpaint_lit as il
from inpaint_lit.core._arrays import Image
from inpaint_lit.evaluation.peers import peer_at_size
from inpaint_lit.viz.exercises import seconds

THESIS = [
    ("rjip", "trui", 70, 82.86),
    ("rjip", "kodim23", 117, 113.06),
    ("rjip", "kodim05", 46, 423.26),
    ("rjip-a", "trui", 70, 71.50),
    ("rjip-a", "kodim23", 109, 107.10),
    ("rjip-a", "kodim05", 41.56, 316.24),
    ("tree", "kodim23", 116, 97.82),
    ("tree", "kodim05", 41, 433.64),
    ("tree-a", "kodim23", 120, 83.93),
    ("tree-a", "kodim05", 42, 401.38),
]


def timed_encode(image: Image, **options: Any) -> tuple[bytes, float]:
    begun = time.perf_counter()
    return il.encode(image, **options), time.perf_counter() - begun


def jpeg2000(image: Image, ratio: float) -> bytes:
    file, options = io.BytesIO(), {"irreversible": True, "no_jp2": True, "quality_layers": [ratio]}
    PIL.Image.fromarray(image).save(file, "JPEG2000", **options)
    return file.getvalue()


def against_the_thesis(image: Image, codec: str, ratio: float) -> dict[str, float]:
    il.decode(il.encode(image[:64, :64], ratio=10, codec=codec, effort=1))
    (data, spent), theirs = timed_encode(image, ratio=ratio, codec=codec), jpeg2000(image, ratio)
    their_decoding = seconds(lambda: np.array(PIL.Image.open(io.BytesIO(theirs))), 9)
    return {
        "ours": il.mse(image, il.decode(data)),
        "JPEG 2000": il.mse(image, peer_at_size("jpeg2000", image, int(image.size / ratio))[1]),
        "encode, s": spent,
        "encode / JPEG 2000": spent / seconds(partial(jpeg2000, image, ratio), 5),
        "decode / JPEG 2000": seconds(partial(il.decode, data), 9) / their_decoding,
    }


def on_a_disk(name: str) -> dict[str, object]:
    disk = il.sample(name)
    grid = np.zeros(disk.shape, bool)
    grid[1::3, 1::3] = True
    row: dict[str, object] = {"sample": name}
    for method in ("diffusion", "shepard", "shepard-anisotropic"):
        values = il.optimize_values(disk, known=grid, operator=method)
        row[method] = il.mse(disk, il.inpaint(values, known=grid, method=method))
    return row


def main() -> None:
    folder = image_folder(__doc__)
    rows = [
        {"codec": codec, "image": name, "ratio": ratio, "thesis": thesis}
        | against_the_thesis(read(folder, name), codec, ratio)
        for codec, name, ratio, thesis in THESIS
    ]
    report("MSE of the decoded file, grey", rows)

    report("MSE from one pixel in nine", [on_a_disk(name) for name in ("disk", "smooth-disk")])

    large = PIL.Image.fromarray(four_k(folder)).convert("L")
    times = [
        timed_encode(np.array(large.reduce(n)), ratio=100, codec="rjip", effort=1)[1]
        for n in (4, 2, 1)
    ]
    report("rjip, seconds", [dict(zip(("960×540", "1920×1080", "3840×2160"), times, strict=True))])

    for ratio in (50, 100):
        scores = {
            color: np.mean(
                [
                    il.psnr(
                        f, il.decode(il.encode(f, ratio=ratio, codec="rjip", color=color, effort=1))
                    )
                    for f in kodak(folder, "RGB")[3::4]
                ]
            )
            for color in ("rgb", "luma", "vq")
        }
        report(f"rjip at {ratio}:1, effort 1, mean PSNR on three colour Kodak images", [scores])


if __name__ == "__main__":
    main()
