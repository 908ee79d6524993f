"""Diffusion solvers against a direct solve of the paper's unsymmetric system."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numba
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import inpaint_lit as il
from inpaint_lit.operators._solvers import SOLVERS
from inpaint_lit.operators.laplace import apply_laplacian
from inpaint_lit.operators.oras import oras_step


def graph_laplacian(shape):
    """L, built from the list of pairs of neighbours."""
    index = np.arange(np.prod(shape)).reshape(shape)
    one = np.append(index[:, :-1], index[:-1])
    other = np.append(index[:, 1:], index[1:])
    edges = sparse.coo_matrix((np.ones(len(one)), (one, other)), (index.size, index.size))
    return sparse.csgraph.laplacian(edges + edges.T)


def reference(image, known):
    c = known.ravel().astype(float)
    system = sparse.diags(c) + sparse.diags(1 - c) @ graph_laplacian(known.shape)
    return spsolve(system.tocsc(), c * image.ravel()).reshape(known.shape)


def sprinkled(density):
    return lambda image, y, x: np.random.default_rng(1).random(image.shape) < density


MASKS = {
    "half": sprinkled(0.5),
    "5 %": sprinkled(0.05),
    "0.1 %": sprinkled(0.001),
    "optimised": lambda image, y, x: il.optimize_mask(image, density=0.04),
    "huge hole": lambda image, y, x: (y < 1) | (x < 2),
    "two pixels": lambda image, y, x: np.isin(y * x.shape[1] + x, [image.argmin(), image.argmax()]),
    "lattice": lambda image, y, x: (x % 14 == 2) & (y % 14 == 1),
    "far corners": lambda image, y, x: (y + x == 0) | (y + x == (y + x).max()),
    "dots around a hole": lambda image, y, x: sprinkled(0.05)(image, y, x) & (abs(x - 120) > 25),
    "walls": lambda image, y, x: (x % 23 == 5) & ((y + 9 * x) % 97 > 3),
}


@cache
def case(name, shape):
    image = il.sample("camera")[60 : 60 + shape[0], : shape[1]].astype(float)
    known = MASKS[name](image, *np.indices(shape))
    return image, known, reference(image, known)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("shape", [(256, 256), (201, 333), (19, 511)])
@pytest.mark.parametrize("mask", MASKS)
def test_default_accuracy(mask, shape, solver):
    image, known, exact = case(mask, shape)
    result = il.inpaint(image, known=known, solver=solver)
    assert il.mse(result, exact) ** 0.5 < 0.05
    assert np.array_equal(result[known], image[known])


@pytest.mark.parametrize("solver", ["cg", "multigrid", "oras"])
def test_history_tolerance_and_warning(solver):
    image, known, exact = case("0.1 %", (201, 333))
    tight = il.solve_diffusion(image, known=known, solver=solver, tolerance=1e-3)
    assert tight.converged and il.mse(tight.image, exact) ** 0.5 < 1e-3
    assert tight.residuals[-1] < tight.residuals[0] / 100
    with pytest.warns(il.ConvergenceWarning, match="max_iterations"):
        cut = il.solve_diffusion(image, known=known, solver=solver, max_iterations=1)
    assert not cut.converged and len(cut.residuals) == 1


@pytest.mark.parametrize("solver", ["multigrid", "oras"])
def test_rounding_does_not_pile_up_in_a_wide_hole(solver):
    ramp = np.tile(np.linspace(0, 255, 1500), (300, 1))  # the exact solution
    known = np.zeros(ramp.shape, bool)
    known[:, [0, -1]] = True
    result = il.inpaint(ramp * known, known=known, solver=solver, tolerance=1e-3)
    assert il.mse(result, ramp) ** 0.5 < 1e-3


def test_leaving_out_the_last_residual_keeps_the_image():
    image, known, _ = case("5 %", (256, 256))
    whole = il.solve_diffusion(image, known=known, tolerance=0.1)
    short = il.solve_diffusion(image, known=known, tolerance=0.1, last_residual=False)
    assert np.array_equal(short.image, whole.image)
    assert short.converged and short.residuals == whole.residuals[:-1]


def test_any_byte_but_zero_marks_a_known_pixel():
    image, known, _ = case("5 %", (256, 256))
    as_pillow_stores_it = (known * np.uint8(255)).view(bool)
    result = il.inpaint(image, known=as_pillow_stores_it)
    assert np.array_equal(result, il.inpaint(image, known=known))


def test_threads_do_not_change_a_result(monkeypatch):
    image = il.sample("astronaut")[:400]

    def work(_=None):
        known = il.optimize_mask(image, rounds=4, exchange_cycles=1, density=0.005)
        values = il.optimize_values(image, known=known)
        return values.tobytes() + il.inpaint(values, known=known, solver="oras").tobytes()

    with ThreadPoolExecutor(2) as callers:
        results = set(callers.map(work, range(2)))
    for count in (1, 3, 5):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", count)
        results.add(work())
    assert len(results) == 1


@pytest.mark.parametrize("shape", [(1, 9), (9, 1), (12, 17)])
@pytest.mark.parametrize("dtype", [np.uint8, np.float32, ">f8"])
def test_apply_laplacian_is_the_product_with_the_matrix(shape, dtype):
    rng = np.random.default_rng(0)
    u = np.asfortranarray(rng.integers(0, 256, shape).astype(dtype))
    known = rng.random(shape) < 0.3
    product = graph_laplacian(shape) @ u.ravel().astype(float)
    expected = np.where(known, 0, product.reshape(shape))
    assert np.array_equal(apply_laplacian(u, known=known), expected)


def test_oras_steps_reach_the_solution_and_leave_their_input_alone():
    image, known, exact = case("5 %", (70, 90))
    start = (image * known).astype(np.float32)
    u = start
    for _ in range(12):
        u = oras_step(u, known=known)
    assert il.mse(u, exact) ** 0.5 < 0.01
    assert np.array_equal(u[known], image[known])
    assert np.array_equal(start, image * known)


def test_one_oras_block_is_a_whole_solve():
    image, known, exact = case("5 %", (30, 41))
    u = oras_step(image * known, known=known, block=48, overlap=0, reduction=1e-12)
    assert np.allclose(u, exact, atol=0.01)


@pytest.mark.parametrize("function", [apply_laplacian, oras_step])
@pytest.mark.parametrize(
    ("u", "known", "message"),
    [
        (np.ones((8, 8, 3)), np.eye(8), "one channel"),
        (np.full((8, 8), np.nan), np.eye(8), "NaN"),
        (np.ones((8, 8)), np.eye(7), "shape"),
        (np.ones((8, 8)), np.zeros((8, 8)), "no known pixel"),
    ],
)
def test_single_steps_refuse_bad_arrays(function, u, known, message):
    with pytest.raises(il.InputError, match=message):
        function(u, known=known)


@pytest.mark.parametrize(
    ("name", "value"),
    [("block", 3), ("overlap", -1), ("overlap", 17), ("robin", 0), ("reduction", 2)],
)
def test_oras_step_refuses_bad_options(name, value):
    with pytest.raises(il.InputError, match=name):
        oras_step(np.ones((8, 8)), known=np.eye(8), **{name: value})
