"""What the benchmarks share: images, peak memory and tables."""

import argparse
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import PIL.Image

from inpaint_lit.core._arrays import Image
from inpaint_lit.viz.figures import Table


def image_folder(description: str | None) -> Path:
    """The one argument of every benchmark."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="holds kodak/, classic/, holes/ and large/")
    folder: Path = parser.parse_args().folder
    if not (folder / "kodak").is_dir():
        parser.error(f"{folder} has no kodak/ folder; see nbs/reference/results.md")
    return folder


def read(folder: Path, name: str, mode: str = "L") -> Image:
    """The picture with this stem, converted by Pillow."""
    return np.array(PIL.Image.open(next(folder.glob(f"*/{name}.*"))).convert(mode))


def kodak(folder: Path, mode: str = "L") -> list[Image]:
    """All Kodak images of the folder."""
    return [read(folder, path.stem, mode) for path in sorted(folder.glob("kodak/*.png"))]


def four_k(folder: Path) -> Image:
    """The 3840×2160 RGB crop that the timings use."""
    return read(folder, "mountains", "RGB")[400:2560, 300:4140].copy()


def peak_memory() -> str:
    """The most memory that this process has held so far."""
    if sys.platform == "win32":
        return "not measured on Windows"
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    per_gigabyte = 1e9 if sys.platform == "darwin" else 1e6  # macOS counts bytes, Linux kilobytes
    return f"{peak / per_gigabyte:.2f} GB"


def report(title: str, rows: Sequence[Mapping[str, object]]) -> None:
    """Print a Markdown table."""
    print(f"\n{title}\n\n{Table(rows)}", flush=True)
