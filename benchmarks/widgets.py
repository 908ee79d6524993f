"""Every widget of the course, from the move of a control to the encoded picture.

Each notebook runs in a process of its own, as far as its widget. Then one control at a time visits
each of its positions, while the others stay where they start. Only first visits count, since a
widget remembers its pictures. The painting widget first gets one stroke. What a notebook computes
ahead shows in the last two columns: the time of the widget's own cell, and of all cells before it.

Run it twice if Numba's cache is empty. For another checkout, name its notebooks, and put it on
PYTHONPATH.
"""

import argparse
import asyncio
import contextlib
import io
import json
import os
import re
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from common import report
from IPython.core.interactiveshell import InteractiveShell

from inpaint_lit.viz import figures

NBS = Path(__file__).resolve().parent.parent / "nbs"
POLL = 0.001  # seconds between two looks at a widget
WIDGET = re.compile(r"(?m)^(explore|pipeline_explorer|paint_and_fill)\(")


class Move(NamedTuple):
    """The seconds that one move of a control took."""

    position: str
    total: float
    computing: float


class Stopwatch:
    """Adds up the time that is spent in some functions."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def timed(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **options: Any) -> Any:
            begun = time.perf_counter()
            result = function(*arguments, **options)
            self.seconds += time.perf_counter() - begun
            return result

        return call


def cells_up_to_widget(notebook: Path) -> list[str]:
    """The code cells, of which the last makes the widget; none if there is no widget."""
    cells = json.loads(notebook.read_text("utf-8"))["cells"]
    sources = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    if any("default_exp viz." in source for source in sources):
        return []  # these only show how widgets are made
    for index, source in enumerate(sources):
        if WIDGET.search(source):
            return sources[: index + 1]
    return []


def run_cells(shell: Any, cells: list[str]) -> tuple[Any, float]:
    """The value of the last cell, and the seconds that all took."""
    begun = time.perf_counter()
    value = None
    for cell in cells:
        with contextlib.redirect_stdout(io.StringIO()):
            outcome = shell.run_cell(cell)
        outcome.raise_error()
        value = outcome.result
    return value, time.perf_counter() - begun


async def move(widget: Any, control: Any, index: int) -> float:
    """Report a position as the browser does, and return the seconds until the widget is at rest."""
    begun = time.perf_counter()
    control.set_state({"index": index})
    while getattr(widget, "booking", None):  # the first release draws at once
        await asyncio.sleep(POLL)
    if widget.status.value:
        raise RuntimeError(widget.status.value)
    return time.perf_counter() - begun


def first_visits(widget: Any, in_figures: Stopwatch) -> Iterator[Move]:
    """Move each control. Computing is the time in `draw`, less that of building the figure."""
    in_draw = Stopwatch()
    widget.draw = in_draw.timed(widget.draw)
    for name, control in widget.controls.items():
        start = control.index
        for index, value in enumerate(control.options):
            if index == start:
                continue
            in_draw.seconds = 0.0
            in_figures.seconds = 0.0
            total = asyncio.run(move(widget, control, index))
            yield Move(f"{name} = {value}", total, in_draw.seconds - in_figures.seconds)
        control.index = start


def paint_and_visit(painter: Any, in_figures: Stopwatch) -> Iterator[Move]:
    """A slanted stroke of 12 pixels across, and then the menus."""
    y, x = np.indices(painter.canvas.holes.shape, np.int64)
    stroke = (abs(x - y) < 9) & (abs(y - y.mean()) < len(y) / 4)
    in_figures.seconds = 0.0
    in_draw = Stopwatch()
    painter.results.draw = in_draw.timed(painter.results.draw)
    begun = time.perf_counter()
    painter.canvas.holes = stroke
    yield Move("a stroke", time.perf_counter() - begun, in_draw.seconds - in_figures.seconds)
    yield from first_visits(painter.results, in_figures)


def measure(notebook: Path) -> dict[str, Any]:
    """The row of one notebook."""
    in_figures = Stopwatch()
    for name in {"show", "plot", "charts"} & set(figures.__all__):
        setattr(figures, name, in_figures.timed(getattr(figures, name)))

    *earlier_cells, widget_cell = cells_up_to_widget(notebook)
    os.chdir(notebook.parent)
    shell = InteractiveShell.instance()
    _, earlier_seconds = run_cells(shell, earlier_cells)
    widget, cell_seconds = run_cells(shell, [widget_cell])

    visit = paint_and_visit if hasattr(widget, "canvas") else first_visits
    moves = list(visit(widget, in_figures))
    worst = max(moves, key=lambda move: move.total)
    return {
        "widget": f"{notebook.parent.name}/{notebook.stem}".removeprefix("nbs/"),
        "median": median(move.total for move in moves),
        "computing": median(move.computing for move in moves),
        "drawing": median(move.total - move.computing for move in moves),
        "worst": worst.total,
        "worst at": worst.position,
        "its cell": cell_seconds,
        "cells before": earlier_seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, default=[NBS], help="notebooks or folders")
    notebooks = []
    for path in parser.parse_args().paths:
        found = sorted(path.rglob("*.ipynb")) if path.is_dir() else [path]
        notebooks += [each.resolve() for each in found if ".ipynb_checkpoints" not in each.parts]
    notebooks = [notebook for notebook in notebooks if cells_up_to_widget(notebook)]
    if not notebooks:
        parser.error("none of these notebooks has a widget")

    with ProcessPoolExecutor(max_workers=1, max_tasks_per_child=1) as pool:
        rows = list(pool.map(measure, notebooks))
    report("Seconds from a move to its picture", rows)
    summary = {
        "widgets": len(rows),
        "median of the medians": median(row["median"] for row in rows),
        "slowest median": max(row["median"] for row in rows),
        "slowest move": max(row["worst"] for row in rows),
        "their cells together": sum(row["its cell"] for row in rows),
    }
    report("All widgets", [summary])


if __name__ == "__main__":
    main()
