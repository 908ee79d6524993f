"""Filling scratches and holes, beside OpenCV and scikit-image."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter

import cv2
import numpy as np
from common import image_folder, kodak, read, report
from PIL import Image as Pillow
from PIL import ImageDraw
from skimage.restoration import inpaint_biharmonic

import inpaint_lit as il
from inpaint_lit.core._arrays import Image, Mask
from inpaint_lit.restoration._methods import METHODS
from inpaint_lit.viz.exercises import seconds


def scratches(shape: tuple[int, ...], seed: int) -> Mask:
    """30 straight scratches, 3 to 9 pixels wide, between random points."""
    rng, sheet = np.random.default_rng(seed), Pillow.new("1", (shape[1], shape[0]))
    for _ in range(30):
        ends = rng.integers(0, [shape[1], shape[0]] * 2).tolist()
        ImageDraw.Draw(sheet).line(ends, 1, int(rng.integers(3, 10)))
    return np.array(sheet)


def ours(method: str, image: Image, holes: Mask) -> Image:
    return il.inpaint(image, holes=holes, method=method)


def opencv(flag: int, image: Image, holes: Mask) -> Image:
    return np.asarray(cv2.inpaint(image, holes.astype(np.uint8), 3, flag))


def xphoto(flag: int, image: Image, holes: Mask) -> Image:
    # FSR expects BGR, and shift-map a space that separates brightness from colour.
    shift_map = flag == cv2.xphoto.INPAINT_SHIFTMAP
    there = cv2.COLOR_RGB2Lab if shift_map else cv2.COLOR_RGB2BGR
    back = cv2.COLOR_Lab2RGB if shift_map else cv2.COLOR_BGR2RGB
    filled = np.zeros_like(image)
    cv2.xphoto.inpaint(cv2.cvtColor(image, there), 255 * (~holes).astype(np.uint8), filled, flag)
    return np.asarray(cv2.cvtColor(filled, back))


def biharmonic(image: Image, holes: Mask) -> Image:
    return np.asarray(np.rint(255 * inpaint_biharmonic(image, holes, channel_axis=2)))


FILLERS: dict[str, Callable[[Image, Mask], Image]] = {
    **{f"`{name}`": partial(ours, name) for name in METHODS if "shepard" not in name},
    "Telea": partial(opencv, cv2.INPAINT_TELEA),
    "Navier–Stokes": partial(opencv, cv2.INPAINT_NS),
    "FSR fast": partial(xphoto, cv2.xphoto.INPAINT_FSR_FAST),
    "shift-map": partial(xphoto, cv2.xphoto.INPAINT_SHIFTMAP),
    "biharmonic": biharmonic,
}


def on_scratches(folder: Path, names: list[str], count: int) -> None:
    scores: dict[str, list[tuple[float, float]]] = {name: [] for name in names}
    for seed, image in enumerate(kodak(folder, "RGB")[:count]):
        holes = scratches(image.shape, seed)
        for name in names:
            start = perf_counter()
            filled = FILLERS[name](image * ~holes[..., None], holes)
            scores[name].append((il.psnr(image[holes], filled[holes]), perf_counter() - start))
    means = {name: np.mean(rows, axis=0) for name, rows in scores.items()}
    rows = [
        {"method": name, "PSNR in the holes": psnr, "s": s, "times FSR": s / means["FSR fast"][1]}
        for name, (psnr, s) in means.items()
    ]
    report(f"{count} colour Kodak images with 30 scratches", rows)


def on_objects(folder: Path) -> None:
    rows = []
    for name in ("bungee", "baseball", "old_photo"):
        image, holes = read(folder, name, "RGB"), read(folder, f"{name}_mask") > 127
        peer = seconds(partial(FILLERS["shift-map"], image, holes), 1)
        own = {m: seconds(partial(ours, m, image, holes)) for m in ("criminisi", "hybrid")}
        rows.append({"picture": name, "shift-map, s": peer} | {m: peer / s for m, s in own.items()})
    report("Times as fast as shift-map", rows)


def on_a_speck(folder: Path) -> None:
    image = read(folder, "sunset", "RGB")
    holes = np.zeros(image.shape[:2], bool)
    holes[1500:1530, 2000:2030] = True
    crop = np.s_[1300:1730, 1800:2230]
    rows = [
        {
            "method": name,
            "12 megapixels, ms": 1e3 * seconds(partial(ours, name, image, holes)),
            "430×430 crop, ms": 1e3 * seconds(partial(ours, name, image[crop], holes[crop])),
        }
        for name in METHODS
        if "shepard" not in name
    ]
    report(f"A 30×30 hole; one copy takes {1e3 * seconds(image.copy):.0f} ms", rows)


if __name__ == "__main__":
    folder = image_folder(__doc__)
    small = il.sample("astronaut")[:128, :128]
    for fill in FILLERS.values():  # compile
        fill(small, np.pad(np.ones((20, 20), bool), 54))
    for part in (on_objects, on_a_speck):
        part(folder)
    slow = ["shift-map", "`exemplar`", "`criminisi`", "`hybrid`"]
    on_scratches(folder, [name for name in FILLERS if name not in slow], 6)
    on_scratches(folder, [*slow, "`eed`", "FSR fast"], 1)
