"""Mean PSNR of our codecs and the peers on the Kodak images. Runs are kept in ./comparison."""

from pathlib import Path

import numpy as np
from common import image_folder, kodak, report

import inpaint_lit as il

PEERS = ["jpeg", "jpeg2000", "webp", "avif"]
OURS = ["mesh", "rjip", "rjip-a", "tree", "tree-a", "edge", "diffusion"]
# mode, codecs, ratios, effort, and every how-manyth image
STUDIES: list[tuple[str, list[str], list[float], int, int]] = [
    ("L", ["mesh", "jpeg", "webp"], [120], 5, 1),
    ("L", ["diffusion", "jpeg"], [60, 100], 5, 1),
    ("L", [*OURS, *PEERS], [120], 1, 4),
]


def study(
    folder: Path, mode: str, codecs: list[str], ratios: list[float], effort: int, stride: int
) -> None:
    """Each codec's mean over the images that it reaches, and the first codec's lead on those."""
    images = {f"{mode}{n}": image for n, image in enumerate(kodak(folder, mode)[::stride])}
    result = il.compare(images, "comparison", codecs=codecs, ratios=ratios, effort=effort)
    rows = []
    for ratio in ratios:
        scores = np.array([[result.psnr(i, c, ratio) for i in images] for c in codecs], float)
        for codec, own in zip(codecs, scores, strict=True):
            reached = np.isfinite(own)
            row = {"ratio": ratio, "codec": codec, "images": reached.sum()}
            if reached.any():
                lead = (scores[0] - own)[reached].mean()
                rows.append(row | {"PSNR": own[reached].mean(), f"lead of {codecs[0]}": lead})
    report(f"Kodak, mode {mode}, effort {effort}", rows)


if __name__ == "__main__":
    folder = image_folder(__doc__)
    for settings in STUDIES:
        study(folder, *settings)
