"""The mesh codec beside JPEG 2000 and AVIF, and what each of its tools gains.

Runs are kept in ./comparison, and so are the figures, mesh_curves.png and mesh_crops.jpg.
"""

from pathlib import Path
from unittest.mock import patch

import numpy as np
from common import image_folder, read, report

import inpaint_lit as il
from inpaint_lit.core._arrays import Array, Image
from inpaint_lit.evaluation.comparison import Comparison
from inpaint_lit.evaluation.peers import peer_at_size
from inpaint_lit.mesh import _apexes, _codec
from inpaint_lit.mesh._encoder import FREE_EDGES, MeshSettings
from inpaint_lit.viz.figures import charts, lines, show

CODECS = {"mesh": "mesh", "jpeg2000": "JPEG 2000", "avif": "AVIF"}
CURVE_RATIOS = [15, 30, 60, 120]  # AVIF cannot make every image smaller than that
UNSEEN = ["airplane", "baboon", "barbara", "splash"]  # they had no say in the settings at 60:1
DEFAULT_EFFORT = 5
CROPS = {  # of the package's samples, which we may publish: the ratio, and the top left corner
    "coffee": (240, 190, 280),
    "camera": (120, 90, 190),
    "grass": (30, 0, 0),
}
CROP_SIDE = 160

DELAUNAY = MeshSettings()
ABLATION = {  # the settings, and whether the coder of the triangles starts trained
    "Delaunay triangles": (DELAUNAY, False),
    "+ free edges": (FREE_EDGES._replace(spacing=DELAUNAY.spacing, most_surplus=1), False),
    "+ a fine lattice, in blocks": (FREE_EDGES._replace(most_surplus=1), False),
    "+ a dense start": (FREE_EDGES, False),
    "+ trained scores": (FREE_EDGES, True),
}
DELAUNAY_SHARE = 0.5  # of the sweeps, for about the same time: it has more points, and dearer moves


def score(result: Comparison, name: str, image: Image, codec: str, ratio: int, key: str) -> float:
    """Our file's "psnr" or "ssim", or a peer's between its two files; NaN if it has no two."""
    label = name, codec, ratio
    rows = [
        row for row in result.rows if (row["image"], row["codec"], row["target_ratio"]) == label
    ]
    if codec == "mesh":
        return float(rows[0][key])
    sizes, scores = np.array(sorted((row["bytes"], row[key]) for row in rows)).T
    return float(np.interp(np.log(image.size // ratio), np.log(sizes), scores, np.nan, np.nan))


def measured(images: dict[str, Image], ratio: int, effort: int) -> dict[str, Array]:
    """(codecs, images) of PSNR, and of SSIM."""
    result = il.compare(images, "comparison", codecs=list(CODECS), ratios=[ratio], effort=effort)
    return {
        key: np.array(
            [
                [score(result, *item, codec, ratio, key) for item in images.items()]
                for codec in CODECS
            ]
        )
        for key in ("psnr", "ssim")
    }


def leads(scores: dict[str, Array]) -> dict[str, object]:
    """The mesh's leads, on the images that every codec reaches."""
    reached = np.isfinite(scores["psnr"]).all(axis=0)
    mesh, jpeg2000, avif = scores["psnr"][:, reached]
    mesh_ssim, jpeg2000_ssim, avif_ssim = scores["ssim"][:, reached].mean(axis=1)
    return {
        "images": reached.sum(),
        "PSNR": mesh.mean(),
        "over JPEG 2000": f"{np.mean(mesh - jpeg2000):+.2f}",
        "over AVIF": f"{np.mean(mesh - avif):+.2f}",
        "least": f"{np.min(mesh - avif):+.2f}",
        "wins": np.sum(mesh > avif),
        "SSIM over JPEG 2000": f"{mesh_ssim - jpeg2000_ssim:+.3f}",
        "SSIM over AVIF": f"{mesh_ssim - avif_ssim:+.3f}",
    }


def save_curves(by_ratio: dict[int, dict[str, Array]]) -> None:
    panels = {}
    for key, axis in (("psnr", "PSNR, dB"), ("ssim", "SSIM")):
        curves = {
            label: {ratio: scores[key][row].mean() for ratio, scores in by_ratio.items()}
            for row, label in enumerate(CODECS.values())
        }
        panels[f"mean {key.upper()}"] = lines(curves, x="compression ratio", y=axis)
    Path("comparison/mesh_curves.png").write_bytes(charts(panels).encoded()[1])


def save_crops() -> None:
    """AVIF's sizes come in coarse steps, so it goes first, and the others get its size."""
    panels = {}
    for name, (ratio, top, left) in CROPS.items():
        image = il.sample(name)
        size, avif = peer_at_size("avif", image, image.size // ratio)
        data = il.encode(image, size=size, codec="mesh")
        files = {
            "mesh": (len(data), il.decode(data)),
            "AVIF": (size, avif),
            "JPEG 2000": peer_at_size("jpeg2000", image, size),
        }
        crop = np.s_[top : top + CROP_SIDE, left : left + CROP_SIDE]
        panels[name] = image[crop]
        for codec, (length, u) in files.items():
            quality = f"{il.psnr(image, u):.1f} dB, SSIM {il.ssim(image, u):.2f}"
            panels[f"{codec}, {length} bytes\n{quality}"] = u[crop]
    Path("comparison/mesh_crops.jpg").write_bytes(show(panels, columns=4).encoded()[1])


def beside_peers(folder: Path, names: list[str]) -> None:
    def kodak(mode: str) -> dict[str, Image]:
        return {name: read(folder, name, mode) for name in names}

    grey = {ratio: measured(kodak("L"), ratio, DEFAULT_EFFORT) for ratio in [*CURVE_RATIOS, 240]}
    save_curves({ratio: grey[ratio] for ratio in CURVE_RATIOS})
    studies = {f"grey, {ratio}": scores for ratio, scores in grey.items()}
    studies["colour, 240"] = measured(kodak("RGB"), 240, DEFAULT_EFFORT)
    studies["unseen, grey, 60"] = measured({n: read(folder, n) for n in UNSEEN}, 60, DEFAULT_EFFORT)
    report("Default effort", [{"study": name} | leads(each) for name, each in studies.items()])
    efforts = {effort: measured(kodak("L"), 120, effort) for effort in (1, 5, 9)}
    report("Effort: grey, 120", [{"effort": e} | leads(each) for e, each in efforts.items()])


def ablated(image: Image, settings: MeshSettings, is_trained: bool) -> float:
    """The PSNR of a real file at 120:1. The decoder too must start from the same scores."""
    scores = _apexes.FIRST_SCORES * is_trained
    share = 1 if settings.free_edges else DELAUNAY_SHARE
    sweeps = [round(share * each) for each in _codec._SWEEPS]
    with (
        patch.object(_apexes, "FIRST_SCORES", scores),
        patch.multiple(_codec, FREE_EDGES=settings, _SWEEPS=sweeps),
    ):
        return il.psnr(image, il.decode(il.encode(image, ratio=120, codec="mesh")))


def ablation(folder: Path, names: list[str]) -> None:
    images = {name: read(folder, name) for name in names}
    avif = measured(images, 120, DEFAULT_EFFORT)["psnr"][-1].mean()
    rows = []
    for tool, choices in ABLATION.items():
        psnr = np.mean([ablated(image, *choices) for image in images.values()])
        rows.append({"tools": tool, "PSNR": psnr, "over AVIF": f"{psnr - avif:+.2f}"})
    report("Ablation: grey, 120", rows)


if __name__ == "__main__":
    folder = image_folder(__doc__)
    names = [path.stem for path in sorted(folder.glob("kodak/*.png"))]
    beside_peers(folder, names)
    save_crops()
    ablation(folder, names)
