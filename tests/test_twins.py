"""A cell's kernel uses the package's machine code, but never once it differs from the package's."""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest

from inpaint_lit.core import _cache, _twins
from inpaint_lit.core._notice import notices_to
from inpaint_lit.operators import _sweeps

NOTEBOOK = Path(__file__).parent.parent / "nbs/5_speed/06_where_the_time_goes.ipynb"


@pytest.fixture
def chapter(shell):
    """Runs the exported cells of a notebook with one edit, and returns its names."""
    cells = ["".join(cell["source"]) for cell in json.loads(NOTEBOOK.read_text("utf-8"))["cells"]]
    cells = [cell for cell in cells if cell.startswith("#| export")]

    def run(old="", new=""):
        assert any(old in cell for cell in cells)
        for cell in cells:
            shell.run_cell(cell.replace(old, new)).raise_error()
        return shell.user_ns

    return run


def one_sweep(names):
    """The grid after it, and whether anything had to be compiled."""
    u = np.random.default_rng(0).random((6, 2, 5), np.float32)
    fours = np.full(u.shape, 4 * 16, np.uint8)
    sweeps = names["Sweeps"](1, 1.3)
    lines = []
    with notices_to(lines.append):
        names["fused_pass"](u, fours, 0 * u, _sweeps.NO_GRID, sweeps, _sweeps.NO_GRID)
    return u, bool(lines)


def test_an_unchanged_chapter_compiles_nothing(chapter):
    expected, _ = one_sweep(vars(_sweeps))
    names = chapter()
    assert names["_Region"] is not _sweeps._Region
    u, has_compiled = one_sweep(names)
    assert np.array_equal(u, expected)
    assert not has_compiled


def test_a_changed_constant_in_a_callee_takes_effect(chapter):
    usual, _ = one_sweep(chapter())
    u, has_compiled = one_sweep(chapter("_ONE = np.float32(1)", "_ONE = np.float32(8)"))
    assert has_compiled
    assert not np.allclose(u, usual)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("half_sweeps + 2", "half_sweeps + 3"),  # its own text
        ("total += row[i] * row[i]", "total += row[i]"),  # a callee's callee
        ("_ONE = np.float32(1)", "_ONE = 1.0"),  # a constant's type
        ("_ZERO = np.float32(0)", "_ZERO = np.float32(-0.0)"),
        ("import inner_kernel, summing_kernel", "import inner_kernel, kernel as summing_kernel"),
        ("NO_GRID = ", "max = min\nNO_GRID = "),  # a built-in name
    ],
)
def test_any_change_loses_the_twin(chapter, old, new):
    assert _twins._twin_of(chapter()["_wavefront"]) is _sweeps._wavefront
    assert _twins._twin_of(chapter(old, new)["_wavefront"]) is None


def test_a_named_tuple_with_its_fields_in_another_order_is_read_by_name(chapter):
    expected, _ = one_sweep(vars(_sweeps))
    fields = "    top: int\n    top_slope: int\n    bottom: int\n"
    names = chapter(fields, "    bottom: int\n    top_slope: int\n    top: int\n")
    names["_regions"] = lambda *_: (
        [names["_Region"](bottom=4, top_slope=0, top=0, bottom_slope=0)],
        [],
    )
    u, _ = one_sweep(names)
    assert np.array_equal(u, expected)


def test_after_an_export_the_loaded_package_is_no_twin(monkeypatch):
    text = inspect.getsource(_sweeps._wavefront.py_func)
    assert _cache.modules_that_contain(text) == [_sweeps.__name__]
    monkeypatch.setattr(_cache, "_SOURCE", "as it was at the import")
    assert _cache.modules_that_contain(text) == []
