"""Masks for the exemplar operator, as Karos et al. compare them: random, DbD, and exchange."""

from time import perf_counter
from typing import Any

import numpy as np
import PIL.Image
from common import image_folder, read, report

import inpaint_lit as il
from inpaint_lit.core._arrays import Image, Mask


def error(image: Image, known: Mask) -> float:
    return il.mse(image, il.inpaint(image, known=known, method="exemplar"))


def exchanged(image: Image, known: Mask, **options: Any) -> tuple[float, float]:
    """The MSE after exchange, and the seconds that it took."""
    start = perf_counter()
    moved = il.exchange_pixels(image, known=known, operator="exemplar", **options)
    spent = perf_counter() - start
    return error(image, moved), spent


def compare(name: str, image: Image, density: float, with_windows: bool) -> dict[str, object]:
    chance = il.optimize_mask(image, density=density, method="random")
    dbd = il.optimize_mask(image, density=density, method="dbd", operator="exemplar")
    before = error(image, dbd)
    after, spent = exchanged(image, dbd, cycles=2)
    row: dict[str, object] = {
        "image": name,
        "density": density,
        "random": error(image, chance),
        "DbD": before,
        "2 cycles": after,
        "gain, %": 100 * (1 - after / before),
        "seconds": spent,
        "1 cycle in windows": "",
        "time over that": "",
    }
    if with_windows:
        row["1 cycle in windows"], their_time = exchanged(image, dbd, cycles=1, radius=6)
        row["time over that"] = spent / their_time
    return row


if __name__ == "__main__":
    folder = image_folder(__doc__)
    baboon = np.array(PIL.Image.fromarray(read(folder, "baboon")).reduce(2))
    rows = [
        compare("trui", read(folder, "trui"), 0.1, with_windows=True),
        compare("baboon, halved", baboon, 0.1, with_windows=True),
        compare("house", read(folder, "house"), 0.1, with_windows=True),
        compare("barbara", read(folder, "barbara"), 0.05, with_windows=False),  # too slow
    ]
    report("MSE of exemplar inpainting", rows)
