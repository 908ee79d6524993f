"""The edge codec beside Table 1 of Bastani et al., and what it gains from more bytes."""

from pathlib import Path

import numpy as np
from common import image_folder, kodak, read, report

import inpaint_lit as il
from inpaint_lit.codecs._edge import denoise
from inpaint_lit.core._arrays import Image
from inpaint_lit.evaluation.peers import peer_at_size

RATES = 0.8, 0.4, 0.2  # bits per pixel
PAPER = {
    "splash": (32.83, 30.07, 28.48),
    "house": (41.13, 27.95, 26.47),
    "airplane": (36.45, 29.43, 23.59),
    "peppers": (28.30, 23.90, 20.61),
}


def restored(codec: str, image: Image, bpp: float) -> Image:
    if codec == "edge":
        return il.decode(il.encode(image, bpp=bpp, codec=codec, effort=1))
    return peer_at_size(codec, image, int(bpp * image.size / 8))[1]


def beside_the_paper(folder: Path) -> None:
    rows = []
    for name, figures in PAPER.items():
        image = read(folder, name)
        denoised = np.rint(denoise(image[None].astype(np.float32))[0]).astype(np.uint8)
        for bpp, paper in zip(RATES, figures, strict=True):
            of_original = restored("edge", image, bpp)
            rows.append(
                {
                    "image": name,
                    "bpp": bpp,
                    "paper": paper,
                    "denoised": il.psnr(denoised, restored("edge", denoised, bpp)),
                    "original": il.psnr(image, of_original),
                    "crossed": il.psnr(denoised, of_original),
                }
            )
    report("PSNR at effort 1; crossed is the original's file against the denoised image", rows)


def gains(folder: Path) -> None:
    groups = {
        "Kodak": kodak(folder),
        "classic": [read(folder, path.stem) for path in sorted(folder.glob("classic/*.png"))],
        "smooth, with grain": [read(folder, "mountains")[1200:1712, 1500:2012].copy()],
    }
    rows = []
    for name, images in groups.items():
        for codec in ("edge", "jpeg", "jpeg2000"):
            low, high = (
                np.array([il.psnr(image, restored(codec, image, bpp)) for image in images])
                for bpp in (0.4, 0.8)
            )
            rows.append(
                {
                    "images": f"{name} ({len(images)})",
                    "codec": codec,
                    "0.4 bpp": low.mean(),
                    "0.8 bpp": high.mean(),
                    "least gain": (high - low).min(),
                }
            )
    report("Mean PSNR, and the least gain of any image from 0.4 to 0.8 bpp", rows)


if __name__ == "__main__":
    folder = image_folder(__doc__)
    beside_the_paper(folder)
    gains(folder)
