"""The GPU path against the CPU: on fibres in both orders, and on a device if there is one."""

import json
import re
import shutil
import subprocess
import sys

import fake_cupy
import numpy as np
import pytest

import inpaint_lit as il
from inpaint_lit.cli import _doctor
from inpaint_lit.cli.main import main
from inpaint_lit.geometry import voronoi
from inpaint_lit.gpu import _cells, _densification, _device, _diffusion, _tonal
from inpaint_lit.operators.oras import oras_step
from inpaint_lit.spatial._densification import cell_errors
from inpaint_lit.tonal import _local_corrections
from inpaint_lit.tonal._cgnr import InpaintingMatrix

SHAPES = [(32, 64), (58, 58), (37, 71), (1, 70), (33, 1), (5, 6)]


@pytest.fixture
def fibres(monkeypatch):
    if not shutil.which("g++") or sys.platform != "linux":
        pytest.skip("running CUDA on the CPU needs g++ and Linux's ucontext")
    monkeypatch.setitem(sys.modules, "cupy", fake_cupy)
    monkeypatch.setattr(fake_cupy.settings, "backwards", False)
    return fake_cupy


@pytest.fixture(params=["rising", "falling", "hardware"])
def xp(request, monkeypatch):
    for kernel in _device.KERNELS.values():
        monkeypatch.setattr(kernel, "_compiled", None)
    if request.param != "hardware":
        request.getfixturevalue("fibres").settings.backwards = request.param == "falling"
    try:
        return _device.cupy()
    except il.InputError as error:
        pytest.skip(f"no GPU: {error}")


def problem(shape, density=0.05):
    known = np.random.default_rng(1).random(shape) < density
    known[0, 0] = True
    height, width = shape
    f = il.sample("camera")[100 : 100 + height, 200 : 200 + width].astype(np.float32)
    return f, known


@pytest.mark.parametrize("shape", SHAPES)
def test_inpainting(xp, shape):
    f, known = problem(shape)
    ours = il.inpaint(f, known=known, backend="gpu")
    assert il.mse(ours, il.inpaint(f, known=known, solver="direct")) < 0.05**2
    assert np.array_equal(ours[known], f[known])
    for options in ({}, {"adaptive": True}, {"width": 0.3}):
        on_cpu = il.inpaint(f, known=known, method="shepard", backend="cpu", **options)
        on_gpu = il.inpaint(f, known=known, method="shepard", backend="gpu", **options)
        assert np.allclose(on_cpu, on_gpu, atol=0.3 if "width" in options else 0.01)


@pytest.mark.parametrize("shape", [(70, 90), (2, 300)])
def test_two_known_pixels(xp, shape):
    f = np.full(shape, np.nan)
    f[0, 0] = 0
    f[-1, -9] = 255
    assert il.mse(il.inpaint(f, backend="gpu"), il.inpaint(f, solver="direct")) < 0.1**2


@pytest.mark.parametrize("shape", SHAPES)
def test_one_oras_step(xp, shape):
    f, known = problem(shape)
    grids = _diffusion.DeviceMultigrid(xp.asarray(known))
    u = xp.asarray(f * known)
    grids.smooth(0, u, grids.levels[0].b, reduction=1e-10)
    expected = oras_step(f * known, known=known, reduction=1e-10)
    assert np.allclose(u.get(), expected, atol=0.02)


@pytest.mark.parametrize("shape", SHAPES)
def test_one_ras_step(xp, shape):
    f, known = problem(shape)
    host = InpaintingMatrix(known)
    device = _tonal.DeviceInpainting(xp.asarray(known))
    device.cached_mass = xp.asarray(host.mass())
    gradient = (f[known] - 100.0) * host.mass()
    found = _tonal.schwarz(device)(xp.asarray(gradient)).get()
    assert np.allclose(found, _local_corrections.schwarz(host, 32)(gradient), atol=1)


@pytest.mark.parametrize("shape", SHAPES)
def test_cells(xp, shape):
    f, known = problem(shape)
    mask = xp.asarray(known)
    assert np.array_equal(_cells.voronoi_cells(mask).get(), voronoi.voronoi_cells(known))
    labels = _cells.delaunay_cells(mask)
    assert np.array_equal(labels.get(), voronoi.delaunay_cells(known))
    found = _densification.cell_errors(xp.asarray(f), labels, mask)
    for ours, theirs in zip(found, cell_errors(f, labels.get(), known), strict=True):
        assert np.allclose(ours.get(), theirs)
    errors = np.dstack([f - 99, -f])
    means = _tonal.voronoi_average(mask)(xp.asarray(errors)).get()
    assert np.allclose(means, _local_corrections.voronoi_average(known)(errors), atol=1e-3)


def test_a_whole_optimisation_stays_on_the_device(xp, colour_photo):
    image = xp.asarray(colour_photo)
    before = fake_cupy.settings.downloads
    known = il.optimize_mask(image, density=0.08, rounds=8, backend="gpu")
    values = il.optimize_values(image, known=known, start="voronoi", solver="ras", backend="gpu")
    result = il.inpaint(values, known=known, backend="gpu")
    assert all(isinstance(each, xp.ndarray) for each in (known, values, result))
    assert fake_cupy.settings.downloads == before
    known = known.get()
    assert known.sum() == round(0.08 * known.size)
    best = il.inpaint(il.optimize_values(colour_photo, known=known), known=known)
    assert il.mse(colour_photo, result.get()) == pytest.approx(il.mse(colour_photo, best), rel=0.01)
    on_cpu = il.optimize_mask(colour_photo, density=0.08, rounds=8)
    ours = il.mse(colour_photo, il.inpaint(colour_photo, known=known))
    theirs = il.mse(colour_photo, il.inpaint(colour_photo, known=on_cpu))
    assert ours < 1.25 * theirs


def test_input_rules(xp, colour_photo):
    _, known = problem(colour_photo.shape[:2])
    deep = xp.asarray(colour_photo * np.uint16(257))[:, ::-1]
    result = il.inpaint(deep, holes=xp.asarray(255 * ~known), backend="gpu").get()
    assert result.dtype == np.uint16
    assert np.abs(result / 257 - il.inpaint(colour_photo[:, ::-1] * 1.0, known=known)).max() < 0.5
    assert isinstance(il.inpaint(deep, known=xp.asarray(known)), xp.ndarray)  # worked on the CPU
    for options, message in [
        ({"known": xp.asarray(known & False)}, "no known pixel"),
        ({"known": xp.asarray(known.T)}, "shape"),
        ({"known": known, "method": "criminisi"}, "no method 'criminisi'.*cpu"),
        ({"known": known, "solver": "direct"}, "oras"),
        ({"known": known, "method": "shepard", "adaptive": "no"}, "True or False"),
        ({"known": known, "max_pixels": 9}, "max_pixels"),
    ]:
        with pytest.raises(il.InputError, match=message):
            il.inpaint(deep, backend="gpu", **options)
    with pytest.raises(il.InputError, match="NaN"):
        il.inpaint(xp.asarray(colour_photo * np.nan), known=known, backend="gpu")
    with pytest.raises(il.InputError, match="exchange"):
        il.optimize_mask(deep, exchange_cycles=1, backend="gpu")


def test_missing_values_layouts_and_alpha_follow_the_cpu(xp, colour_photo, holes):
    image = colour_photo * 1.0
    everywhere = np.where(holes[..., None], np.nan, image)
    in_one_band = np.where(holes[..., None] & [True, False, False], np.nan, image)
    for picture, options in [
        (everywhere, {}),
        (in_one_band, {}),
        (np.moveaxis(everywhere, 2, 0), {"channel_axis": 0}),
        (image, {"holes": holes, "alpha": True}),
    ]:
        filled = il.inpaint(xp.asarray(picture), backend="gpu", **options).get()
        assert np.abs(filled - il.inpaint(picture, **options)).max() < 0.5

    masked = np.ma.masked_invalid(in_one_band)
    assert np.abs(il.inpaint(masked, backend="gpu") - il.inpaint(masked)).max() < 0.5
    _, known = problem(holes.shape)
    values = il.optimize_values(masked, known=known, backend="gpu")
    assert np.array_equal(values.mask.all(axis=2), known & holes)
    planes = xp.asarray(np.moveaxis(image, 2, 0))
    assert (
        il.optimize_values(planes, known=known, backend="gpu", channel_axis=0).shape == planes.shape
    )


def test_the_doctor_runs_every_kernel(fibres, monkeypatch, capsys, photo):
    monkeypatch.setattr(_doctor.il, "sample", lambda _, crop=photo: crop)
    fibres.settings.launched.clear()
    assert main(["doctor", "--json"]) == 0
    routines = json.loads(capsys.readouterr().out)["routines"]
    for name in ("diffusion", "shepard", "cgnr", "ras"):
        assert routines[name]["agrees"], routines
    assert fibres.settings.launched == set(_device.KERNELS)


@pytest.mark.parametrize("barrier", range(3))
def test_the_two_orders_expose_any_missing_barrier(fibres, monkeypatch, barrier):
    f, known = problem((30, 30))
    kernel = _device.KERNELS["oras_blocks"]
    start, end = list(re.finditer(r"__syncthreads\(\);", kernel.source))[barrier].span()
    broken = kernel.source[:start] + kernel.source[end:]
    monkeypatch.setattr(kernel, "_compiled", fibres.RawKernel(broken, kernel.name))
    results = []
    for backwards in (False, True):
        fibres.settings.backwards = backwards
        grids = _diffusion.DeviceMultigrid(fibres.asarray(known))
        u = fibres.asarray(f * known)
        try:
            grids.smooth(0, u, grids.levels[0].b, 1e-3)
        except AssertionError:  # the stand-in noticed by itself
            return
        results.append(u.get())
    assert not np.array_equal(*results)


def test_the_stand_in_is_as_strict_as_cupy(fibres):
    a = fibres.zeros((4, 4), np.float32)
    for mistake in (
        lambda: a + np.ones(4),
        lambda: np.asarray(a),
        lambda: fibres.where(a, a, np.ones(4)),
    ):
        with pytest.raises(TypeError):
            mistake()
    raw = fibres.RawKernel(_device.KERNELS["prolong"].source, "prolong")
    for arguments in ((a, a, a, 4, 4), (a, a, a.astype(float), np.int32(4), np.int32(4))):
        with pytest.raises(TypeError, match="wants"):
            raw((1, 1), (32, 8), arguments)


def test_the_stand_in_offers_only_what_cupy_has():
    real = pytest.importorskip("cupy", reason="install the extra 'gpu'; no device is needed")
    assert all(hasattr(real, name) for name in fake_cupy.FUNCTIONS)
    assert all(hasattr(real.ndarray, name) for name in fake_cupy.METHODS)


def test_without_cupy_or_a_device(monkeypatch, capsys, photo):
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(il.InputError, match="not installed: install the extra 'gpu'"):
        il.optimize_mask(photo, backend="gpu")
    assert main(["doctor"]) == 0 and "needs CuPy" in capsys.readouterr().out
    monkeypatch.setitem(sys.modules, "cupy", fake_cupy)
    fake_cupy.settings.launched.clear()
    assert il.optimize_mask(photo).any() and not fake_cupy.settings.launched  # auto is the CPU
    monkeypatch.setattr(fake_cupy.cuda.runtime, "getDeviceCount", lambda: 0)
    with pytest.raises(il.InputError, match="driver"):
        il.inpaint(photo, known=photo > 99, backend="gpu")


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (r"raise ImportError('\n=====\nFailed.\n\n  No libcuda\n=====')", "Failed. No libcuda)"),
        ("import cupy_needs_this", "No module named 'cupy_needs_this'"),
        ("import cupy.lost_part", "No module named 'cupy.lost_part'"),
        ("raise ValueError('numpy.dtype size changed')", "ValueError: numpy.dtype size changed"),
        ("", "is incomplete"),
    ],
)
def test_a_broken_cupy_is_quoted(tmp_path, monkeypatch, capsys, photo, code, cause):
    (tmp_path / "cupy").mkdir()
    (tmp_path / "cupy/__init__.py").write_text(code)
    (tmp_path / "cupy_cuda13x-14.0.dist-info").mkdir()
    metadata = tmp_path / "cupy_cuda13x-14.0.dist-info/METADATA"
    metadata.write_text("Name: cupy-cuda13x\nVersion: 14.0\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "cupy", None)  # so that the broken one is forgotten afterwards
    del sys.modules["cupy"]

    with pytest.raises(il.InputError, match="installed but cannot be imported") as refusal:
        il.optimize_mask(photo, backend="gpu")
    assert cause in str(refusal.value)
    assert main(["doctor", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert cause in report["device"]
    assert report["versions"]["cupy-cuda13x"] == "14.0"


@pytest.mark.parametrize("architecture", ["sm_75", "sm_80"])
def test_kernels_compile_within_the_limits_of_their_launch(tmp_path, architecture):
    nvcc = shutil.which("nvcc") or shutil.which("/usr/local/cuda/bin/nvcc")
    if not nvcc:
        pytest.skip("nvcc, the CUDA compiler, is not installed")
    threads = _device.BLOCK_WIDTH * _device.BLOCK_HEIGHT
    for kernel in _device.KERNELS.values():
        (tmp_path / "k.cu").write_text(kernel.source)
        command = [
            nvcc,
            "-cubin",
            f"-arch={architecture}",
            "-Xptxas=-v",
            "-Werror=all-warnings",
            "k.cu",
        ]
        log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert log.returncode == 0, log.stderr
        assert int(re.search(r"Used (\d+) registers", log.stderr)[1]) * threads <= 2**16
        assert all(int(size) <= 48 * 1024 for size in re.findall(r"(\d+) bytes smem", log.stderr))
        assert " 0 bytes spill stores" in log.stderr, log.stderr
