"""Diffusion inpainting of the 4K image beside pyamg and SciPy's CG, at equal accuracy.

Each peer is told afterwards how many iterations it needed for 0.05 grey levels RMS, and is timed
for just those, in the faster of float32 and float64. Ours must find its own stop.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
import numpy as np
import pyamg
from common import four_k, image_folder, report
from scipy.sparse.linalg import cg

import inpaint_lit as il
from inpaint_lit.core._arrays import Array, Image, Mask
from inpaint_lit.operators.laplace import laplacian_matrix
from inpaint_lit.viz.exercises import seconds

ACCURACY = 0.05


def time_to_accuracy(A: Any, b: Array, start: float, exact: Array, M: Any) -> float:
    """The seconds that CG needs to come close enough, not counting our checks."""
    begun, checking = time.perf_counter(), 0.0

    def check(x: Array) -> None:
        nonlocal checking
        paused = time.perf_counter()
        close = np.sqrt(np.mean((x - exact) ** 2)) <= ACCURACY
        checking += time.perf_counter() - paused
        if close:
            raise StopIteration

    with suppress(StopIteration):
        cg(A, b, np.full_like(b, start), rtol=0, maxiter=2000, M=M, callback=check)
        return np.inf
    return time.perf_counter() - begun - checking


def peer_seconds(image: Image, known: Mask, exact: Image, amg: bool, dtype: type) -> float:
    """One set-up and a solve for each channel."""
    begun = time.perf_counter()
    rows = laplacian_matrix(*known.shape).astype(dtype)[~known.ravel()]
    A = rows[:, ~known.ravel()]
    M = pyamg.ruge_stuben_solver(A).aspreconditioner() if amg else None
    total = time.perf_counter() - begun
    for plane, solution in zip(image.transpose(2, 0, 1), exact.transpose(2, 0, 1), strict=True):
        b = -(rows @ (plane * known).ravel().astype(dtype))
        total += time_to_accuracy(A, b, plane[known].mean(), solution[~known], M)
    return total


def compare(image: Image, density: float) -> float:
    """Print the table for one density, and return pyamg's time."""
    known, pixels = np.random.default_rng(0).random(image.shape[:2]) < density, image.astype("f4")
    exact = il.inpaint(pixels, known=known, tolerance=1e-3)

    def ours(solver: str) -> Callable[[], Image]:
        return lambda: il.inpaint(pixels, known=known, solver=solver)

    assert all(il.mse(ours(solver)(), exact) <= ACCURACY**2 for solver in ("auto", "oras"))
    times = {"auto": seconds(ours("auto"), 5), "oras": seconds(ours("oras"), 2)}
    threads, numba.config.NUMBA_NUM_THREADS = numba.config.NUMBA_NUM_THREADS, 1
    times["auto, one thread"] = seconds(ours("auto"))
    numba.config.NUMBA_NUM_THREADS = threads
    times["a new copy of the image"] = seconds(pixels.copy, 5)
    for name, amg in {"pyamg": True, "SciPy CG": False}.items():
        times[name] = min(
            peer_seconds(image, known, exact, amg, t) for t in (np.float32, np.float64)
        )
    rows = [{"solver": n, "seconds": t, "times auto": t / times["auto"]} for n, t in times.items()]
    report(f"4K RGB, {density:.1%} random mask", rows)
    return times["pyamg"]


def main() -> None:
    image = four_k(image_folder(__doc__))
    pyamg_seconds = compare(image, 0.05)

    def optimise(picture: Image) -> Image:
        return il.optimize_values(picture, known=il.optimize_mask(picture))

    optimise(image[:200, :200])
    ours = seconds(lambda: optimise(image), 1)
    report(
        "Mask and values at 5 %", [{"seconds": ours, "of one pyamg solve": ours / pyamg_seconds}]
    )
    compare(image, 0.005)


if __name__ == "__main__":
    main()
