"""Tonal optimisation against dense least squares."""

import numpy as np
import pytest

import inpaint_lit as il
from inpaint_lit.operators._registry import OPERATORS
from inpaint_lit.tonal.cgnr import inpainting_matrix


def dense_matrix(known):
    units = np.zeros((*known.shape, known.sum()))
    units[known] = np.eye(known.sum())
    return il.inpaint(units, known=known, solver="direct").reshape(known.size, -1)


@pytest.mark.parametrize("shape", [(47, 61), (40, 40), (1, 90), (90, 1), (5, 6)])
def test_matrix_and_transpose(rng, shape):
    known = rng.random(shape) < 0.08
    B = inpainting_matrix(known, tolerance=1e-6)
    dense = dense_matrix(known)
    g = rng.normal(size=known.sum())
    r = rng.normal(size=known.size)
    assert np.allclose(B @ g, dense @ g, atol=1e-3)
    assert np.allclose(B.T @ r, dense.T @ r, atol=1e-3)
    assert (B @ g) @ r == pytest.approx(g @ (B.T @ r), rel=1e-4)


@pytest.mark.parametrize(("solver", "tolerance"), [("cgnr", 1e-12), ("ras", 1e-9)])
@pytest.mark.parametrize("start", ["image", "neighbour", "voronoi"])
def test_values_match_least_squares(solver, tolerance, start):
    image = il.sample("astronaut")[80:150, 170:245]
    known = il.optimize_mask(image, density=0.03)
    best = np.linalg.lstsq(dense_matrix(known), image.reshape(-1, 3))[0]
    values = il.optimize_values(image, known=known, solver=solver, start=start, tolerance=tolerance)
    assert np.abs(values[known] - best).max() < 0.1
    assert not values[~known].any()


@pytest.mark.parametrize("name", ["camera", "shapes", "cat"])
@pytest.mark.parametrize(
    ("method", "density"), [("delaunay", 0.05), ("delaunay", 0.005), ("random", 0.05)]
)
def test_the_default_is_near_the_optimum(name, method, density):
    image = il.sample(name)[:256, :300]
    known = il.optimize_mask(image, density=density, method=method)

    def psnr_with(**options):
        values = il.optimize_values(image, known=known, **options)
        return il.psnr(image, il.inpaint(values, known=known))

    optimum = psnr_with(tolerance=1e-7)
    assert abs(optimum - psnr_with()) < 0.02
    assert abs(optimum - psnr_with(solver="ras")) < 0.02


def test_nan_under_a_hole_is_left_out(photo):
    known = il.optimize_mask(photo, method="grid")
    image = photo.astype(float)
    image[10:20][~known[10:20]] = np.nan
    valid = np.isfinite(image)
    best = np.linalg.lstsq(dense_matrix(known)[valid.ravel()], image[valid])[0]
    values = il.optimize_values(image, known=known, tolerance=1e-9)
    assert np.allclose(values[known], best, atol=0.1)


@pytest.mark.parametrize(
    "operator", [*OPERATORS, lambda image, known: il.inpaint(image, known=known)]
)
def test_any_operator_gains_at_any_scale(photo, operator):
    known = il.optimize_mask(photo)
    fit = il.fit_values(photo, known=known, operator=operator)
    plain = il.inpaint(photo * 1.0, known=known, method=operator)
    fitted = il.inpaint(fit.values, known=known, method=operator)
    assert il.mse(photo, fitted) == pytest.approx(fit.errors[-1], rel=0.01)
    assert il.mse(photo, fitted) < il.mse(photo, plain)
    small = il.optimize_values(photo / 255, known=known, operator=operator)
    assert np.allclose(255 * small, fit.values, atol=0.2)


@pytest.mark.parametrize("solver", ["cgnr", "ras", "balance"])
def test_degenerate_problems(photo, solver):
    assert np.allclose(il.optimize_values(photo, known=photo >= 0, solver=solver), photo, atol=1e-3)
    flat = il.optimize_values(photo * 0 + 9, known=photo > 99, solver=solver)
    assert np.all(flat[photo > 99] == 9)
    assert il.optimize_values([[7]], known=[[1]], solver=solver) == 7


def test_running_out_of_iterations_warns(photo):
    with pytest.warns(il.ConvergenceWarning):
        il.optimize_values(photo, known=il.optimize_mask(photo), max_iterations=1)
