"""The Shepard operators and their tonal optimisation, against plain references."""

import numpy as np
import pytest

import inpaint_lit as il
from inpaint_lit.operators.shepard import shepard_matrix
from inpaint_lit.tonal.quantisation import kmeans


def dense_matrix(known, width=1.0):
    sigma = width * np.sqrt(known.size / np.pi / known.sum())
    pixels = np.argwhere(np.ones_like(known))
    offsets = pixels[:, None] - np.argwhere(known)
    weights = np.exp(-(offsets**2).sum(axis=2) / (2 * sigma**2))
    weights[abs(offsets).max(axis=2) > np.ceil(2 * sigma)] = 0
    return weights / weights.sum(axis=1, keepdims=True)


def test_formula_and_least_squares(photo):
    known = il.optimize_mask(photo, density=0.06, method="grid")
    B = dense_matrix(known)
    u = il.inpaint(photo * 1.0, known=known, method="shepard")
    assert np.allclose(u.ravel(), B @ photo[known], atol=1e-3)
    values = il.optimize_values(photo, known=known, operator="shepard", tolerance=1e-12)
    assert np.allclose(values[known], np.linalg.lstsq(B, photo.ravel())[0], atol=0.1)


@pytest.mark.parametrize("shape", [(31, 44), (1, 50), (50, 1)])
@pytest.mark.parametrize("width", [1.0, 1.7])
def test_the_matrix_follows_the_formula(shape, width):
    known = np.zeros(shape, bool)
    known[::3, ::3] = True
    B = shepard_matrix(known, width=width)
    assert np.allclose(B.toarray(), dense_matrix(known, width), atol=1e-5)


def test_the_adaptive_matrix_is_the_inpainting_where_windows_reach(photo):
    known = il.optimize_mask(photo, density=0.05)
    options = {"width": 0.3, "adaptive": True}
    B = shepard_matrix(known, **options)
    u = il.inpaint(photo * 1.0, known=known, method="shepard", **options).ravel()
    reached = B.sum(axis=1) > 0
    assert 0 < reached.mean() < 1
    assert np.allclose((B @ photo[known])[reached], u[reached], atol=1e-3)


@pytest.mark.parametrize(
    ("known", "options", "message"),
    [
        ([[False, False]], {}, "no known pixel"),
        ([True, False], {}, "known must be"),
        ([[True, False]], {"width": 0}, "width"),
        ([[True, False]], {"width": 4.5}, "width"),
        ([[True, False]], {"adaptive": "no"}, "adaptive must be True or False"),
    ],
)
def test_the_matrix_refuses_bad_input(known, options, message):
    with pytest.raises(il.InputError, match=message):
        shepard_matrix(known, **options)


def test_adaptive_must_be_a_bool(photo):
    with pytest.raises(il.InputError, match="adaptive must be True or False"):
        il.inpaint(photo, known=photo > 99, method="shepard", adaptive="no")


@pytest.mark.parametrize("method", ["shepard", "shepard-anisotropic"])
def test_no_pixel_is_left_unfilled(rng, method):
    y, x = np.indices((90, 120))
    for known in ((y < 9) & (x < 9), y == x, x == 0, (y > 2) & (x % 50 > 0)):
        result = il.inpaint(rng.uniform(100, 101, y.shape), known=known, method=method)
        assert np.all(abs(result - 100.5) <= 0.5)


@pytest.mark.parametrize("flip", [1, -1])
def test_anisotropy_sharpens_both_diagonals(flip):
    edge = (np.tri(60, k=1) * 255)[:, ::flip]  # midway between two diagonals of the grid
    known = il.optimize_mask(edge, density=1 / 9, method="grid")
    sharp, blunt = (
        il.inpaint(edge, known=known, method="shepard-anisotropic", contrast=c) for c in (0.2, 1e3)
    )
    assert il.mse(edge, sharp) < 0.8 * il.mse(edge, blunt)


def best_mse_on_a_grid(image, method):
    known = np.zeros(image.shape, bool)
    known[1::3, 1::3] = True
    values = il.optimize_values(image, known=known, operator=method)
    return il.mse(image, il.inpaint(values, known=known, method=method))


def test_on_the_disk_anisotropy_halves_the_error_of_diffusion():
    disk = il.sample("disk")
    anisotropic = best_mse_on_a_grid(disk, "shepard-anisotropic")
    assert anisotropic <= best_mse_on_a_grid(disk, "diffusion") / 2


@pytest.mark.parametrize(
    ("method", "thesis"), [("diffusion", 65.6), ("shepard-anisotropic", 16.35)]
)
def test_the_smooth_disk_gives_the_errors_of_the_thesis(method, thesis):
    assert best_mse_on_a_grid(il.sample("smooth-disk"), method) == pytest.approx(thesis, rel=0.1)


def test_kmeans_finds_separate_clusters(rng):
    centres = np.array([[0, 0, 0], [0, 90, 0], [200, 0, 50], [200, 200, 200]])
    points = centres.repeat(200, axis=0) + rng.normal(size=(800, 3))
    found, labels = kmeans(points, 4)
    assert np.allclose(found[labels], centres.repeat(200, axis=0), atol=0.5)
    assert len(kmeans(centres.repeat(3, axis=0), 9)[0]) == 4
