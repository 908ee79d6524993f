"""A decoder checks all of a file first, and then peaks below 300 MB plus eight times its result."""

import dataclasses
import importlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy
from synthetic_files import OLD_EDGE, OLD_MESH, image_file, some_mask, with_damaged_end, with_sides

import inpaint_lit as il
from inpaint_lit.api._codecs import CODECS
from inpaint_lit.codecs._container import pack, unpack
from inpaint_lit.codecs._edge_matrix import smooth_in_place
from inpaint_lit.entropy._mask_coders import MASK_CODERS
from inpaint_lit.entropy._packed_mask import PackedMask
from inpaint_lit.operators._layout import merge, split
from inpaint_lit.operators._lean_multigrid import LeanMultigrid
from inpaint_lit.operators._multigrid import Multigrid, iterate_cycles
from inpaint_lit.operators._problem import StoppingRule

GOLDEN = Path(__file__).parent / "golden" / "v1"
ALLOWANCE = 300e6  # bytes
LARGEST = 16384, 16384
slow = pytest.mark.slow

DECODE_AND_MEASURE = """
import pathlib, sys
import inpaint_lit as il

for name in sys.argv[1:]:
    data = pathlib.Path(name).read_bytes()
    decode = il.decode_mask if il.file_info(data)["content"] == "mask" else il.decode
    try:
        size = decode(data).nbytes
    except il.FormatError:
        size = 0
    kilobytes = pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]
    print(size, 1024 * int(kilobytes))
"""


def golden(name):
    return (GOLDEN / f"{name}.ilit").read_bytes()


def decode(data):
    return il.decode_mask(data) if il.file_info(data)["content"] == "mask" else il.decode(data)


@pytest.fixture(scope="module")
def sizes_within_bound(tmp_path_factory):
    """Decodes files in one new process, holds it to the bound, and returns their results' sizes."""
    if sys.platform != "linux":
        pytest.skip("the peak is read from Linux's /proc")

    # Compiling takes memory of its own, so the kernels go into the cache first.
    for path in [*GOLDEN.glob("*-grey.ilit"), *GOLDEN.glob("mask-*.ilit"), GOLDEN / "rjip-vq.ilit"]:
        decode(path.read_bytes())
    for codec, points in (("tree", 300), ("edge", 0)):
        il.decode(image_file(codec, (1025, 1025), points))

    def measure(*files):
        folder = tmp_path_factory.mktemp("files")
        paths = [folder / f"{number}.ilit" for number in range(len(files))]
        for path, data in zip(paths, files, strict=True):
            path.write_bytes(data)
        environment = os.environ | {"PYTHONPATH": str(Path(il.__file__).parent.parent)}
        command = [sys.executable, "-c", DECODE_AND_MEASURE, *paths]
        lines = subprocess.check_output(command, env=environment, text=True).splitlines()

        sizes = []
        for number, line in enumerate(lines):
            size, peak = map(int, line.split())
            assert peak < ALLOWANCE + 8 * size, f"file {number}: {peak} bytes for {size}"
            sizes.append(size)
        return sizes

    return measure


@pytest.mark.parametrize(
    ("codec", "shape", "points", "layout"),
    [
        ("rjip", (1, 2**21), 30, "grey"),
        ("rjip", (1500, 1500), 1500**2, "grey"),
        ("rjip", (2**21, 1), 1000, "vq"),
        ("rjip-a", (2048, 2048), 30, "grey"),
        ("rjip-a", (1024, 1024), 400_000, "grey"),
        ("tree", (2048, 2048), 30, "grey"),
        ("tree-a", (1500, 1500), 60_000, "luma"),
        ("edge", (2048, 2048), 0, "grey"),
        ("diffusion", (16, 2**17), 1000, "grey"),
        ("mesh", (4096, 4096), 30, "grey"),
        *(
            pytest.param(codec, shape, points, layout, marks=slow)
            for codec in [*CODECS, OLD_EDGE, OLD_MESH]
            for shape, points, layout in [
                ((8192, 8192), 30, "grey"),
                ((4096, 4096), 500_000, "grey"),
                ((4096, 4096), 300, "luma"),
                ((40, 2**14 if "mesh" in codec else 2**18), 30_000, "grey"),
            ]
        ),
    ],
    ids=str,
)
def test_a_valid_file_of_a_large_picture(sizes_within_bound, codec, shape, points, layout):
    channels = 1 if layout == "grey" else 3
    data = image_file(codec, shape, points, layout)
    assert sizes_within_bound(data) == [channels * shape[0] * shape[1]]


@slow
@pytest.mark.parametrize("coder", ["marwood", "rle-ulpaq", "rle-lpaq"])
def test_a_valid_file_of_a_large_mask(sizes_within_bound, rng, coder):
    known = some_mask((4096, 4096), 500_000, rng)
    data = il.encode_mask(known, coder=coder)
    assert sizes_within_bound(with_damaged_end(data), data) == [0, known.size]


def test_a_damaged_mesh_with_free_edges_is_refused(sizes_within_bound):
    data = (GOLDEN.parent / "v2" / "mesh-luma.ilit").read_bytes()
    files = [with_sides(data, LARGEST), image_file("mesh", (2048, 2048), 100_000)]
    assert sizes_within_bound(*map(with_damaged_end, files)) == [0, 0]


def test_a_damaged_last_layer_is_refused_before_anything_is_drawn(sizes_within_bound):
    shape = 8192, 8192  # the first layer alone would take 537 MB
    files = [with_sides(golden(f"{name}-luma"), shape) for name in ("rjip", "rjip-a", "diffusion")]
    files += [image_file(codec, shape, 30, "luma") for codec in ("tree", "tree-a")]
    assert sizes_within_bound(*map(with_damaged_end, files)) == [0] * len(files)


@pytest.mark.parametrize(
    "names",
    [
        ["tree-grey", "tree-a-luma", "mesh-luma", "mask-rle-ulpaq"],
        pytest.param(["edge-grey", "mask-density"], marks=slow),
    ],
    ids=str,
)
@pytest.mark.parametrize("shape", [LARGEST, (1, 2**28)], ids=str)
def test_a_payload_that_cannot_fill_its_header_is_refused(sizes_within_bound, shape, names):
    files = [with_damaged_end(with_sides(golden(name), shape)) for name in names]
    assert sizes_within_bound(*files) == [0] * len(files)


@pytest.mark.parametrize(
    "coder",
    [name if name == "rle-lpaq" else pytest.param(name, marks=slow) for name in MASK_CODERS],
)
def test_a_mask_that_claims_the_largest_size_is_refused(sizes_within_bound, coder):
    assert sizes_within_bound(with_damaged_end(with_sides(golden(f"mask-{coder}"), LARGEST))) == [0]


def test_a_few_bytes_that_claim_many_points_are_refused(sizes_within_bound):
    side = b"\x80\x40"  # 8192
    one_level = bytes([48, 64, 160, 0])  # a width and a quantiser
    payloads = {
        "rjip-grey": side + side + one_level + bytes([2, 0, 0, 0]),  # symbols of no bits
        "rjip-a-grey": side + side + one_level + bytes([100, 7, 7]),
        "rjip-vq": side + side + bytes([48, 1, 0, 0, 0, 9, 9, 9, 7, 7]),
    }
    files = []
    for name, payload in payloads.items():
        contents = unpack(with_sides(golden(name), (8192, 8192)), None)
        files.append(pack(dataclasses.replace(contents, payload=payload)))
    assert sizes_within_bound(*files) == [0] * len(files)


# With these, a small picture is cut up as a huge one is.
SMALL_PIECES = {
    "codecs._enlarging._LONGEST_TILE": 50,
    "codecs._frontier._BATCH": 16,
    "codecs._frontier._MOST_KEPT": 32,
    "codecs._grid_drawing._LONGEST_PART": 20,
    "codecs._grid_drawing._LONGEST_TILE": 50,
    "codecs._grid_drawing._POINTS_AT_ONCE": 300,
    "codecs._pixels._TILE_PIXELS": 128,
    "codecs._sources.POINTS_AT_ONCE": 100,
    "entropy._bpaq._BAND_PIXELS": 200,
    "entropy._fse_stream._BATCH": 100,
    "entropy._level_reader.POINTS_AT_ONCE": 100,
    "entropy._level_reader._MOST_COLUMNS": 0,
    "entropy._lpaq._BATCH": 100,
    "entropy._packed_mask.POINTS_AT_ONCE": 100,
    "entropy._packed_mask._SPAN": 300,
    "entropy._ppm._BATCH": 100,
    "entropy._run_coder._BATCH": 100,
    "geometry._cell_areas._PIXELS_AT_ONCE": 500,
    "geometry._cell_areas._WIDEST": 500,
    "mesh._apexes._BATCH": 50,
    "mesh._positions._BAND_SITES": 200,
    "mesh._post_filter._STRIP_PIXELS": 2000,
    "operators._canvas._SMALL_PIXELS": 0,
    "operators._lean_multigrid._BAND_PIXELS": 3000,
    "operators._tall_solver._SEGMENT_PIXELS": 200,
    "operators._tiled_shepard._TILE_PIXELS": 600,
}


def decode_in_pieces(data):
    with pytest.MonkeyPatch.context() as patch:
        for path, value in SMALL_PIECES.items():
            module, name = path.rsplit(".", 1)
            patch.setattr(importlib.import_module(f"inpaint_lit.{module}"), name, value)
        return decode(data)


@pytest.mark.parametrize("shape", [(151, 139), (25, 701), (7, 900), (900, 1)], ids=str)
@pytest.mark.parametrize(
    ("codec", "layout"),
    [*((name, "luma") for name in [*CODECS, OLD_EDGE, OLD_MESH]), ("rjip", "vq")],
)
def test_pieces_make_the_same_picture_as_the_whole(codec, layout, shape):
    for points in (25, 800):
        data = image_file(codec, shape, points, layout)
        differences = np.abs(decode_in_pieces(data).astype(np.int64) - il.decode(data))
        # Only the lean forms of diffusion may round differently.
        has_diffusion = codec in ("tree", "tree-a", "edge", OLD_EDGE, "diffusion")
        assert differences.max() <= has_diffusion
        assert differences.mean() < 0.1


@pytest.mark.parametrize("shape", [(37, 11), (11, 37), (1, 50), (1, 1)], ids=str)
def test_smoothing_in_bands_is_a_step_of_diffusion(monkeypatch, rng, shape):
    monkeypatch.setattr("inpaint_lit.operators._lean_multigrid._BAND_PIXELS", 30)
    plane = rng.random(shape)
    expected = plane + 0.2 * scipy.ndimage.laplace(plane)
    smooth_in_place(plane, 0.2)
    assert np.allclose(plane, expected)


@pytest.mark.parametrize("coder", MASK_CODERS)
def test_pieces_make_the_same_mask_as_the_whole(rng, coder):
    known = some_mask((61, 47), 400, rng)
    assert np.array_equal(decode_in_pieces(il.encode_mask(known, coder=coder)), known)


@pytest.mark.parametrize("shape", [(151, 139), (140, 333)], ids=str)
def test_lean_multigrid_does_the_arithmetic_of_the_ordinary_one(monkeypatch, rng, shape):
    monkeypatch.setattr("inpaint_lit.operators._lean_multigrid._BAND_PIXELS", 3000)
    known = some_mask(shape, 800, rng)
    ordinary = split(rng.uniform(0, 255, shape) * known)
    lean = ordinary.copy()
    iterate_cycles(Multigrid(known), ordinary, None, 0.1)
    iterate_cycles(LeanMultigrid(PackedMask.of(known)), lean, None, 0.1)
    assert np.array_equal(lean, ordinary)


def test_lean_multigrid_converges_where_its_cycles_do_not(monkeypatch):
    monkeypatch.setattr("inpaint_lit.operators._lean_multigrid._BAND_PIXELS", 8000)
    known = np.zeros((257, 257), bool)
    known[-1] = known[5, 5] = True
    image = np.where(known, 200.0, 0)
    image[5, 5] = 0
    u = split(image)
    grids = LeanMultigrid(PackedMask.of(known))
    assert grids.finish_with_cg(u, grids.levels[0].b, StoppingRule(0.1, 30)).converged
    exact = il.inpaint(image, known=known, solver="direct")
    assert il.mse(merge(u, 257, np.float64), exact) < 0.1**2
