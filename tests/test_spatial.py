"""Mask optimisation: exact counts, any operator, and quality on public images."""

import threading

import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt

import inpaint_lit as il
from inpaint_lit.operators._registry import OPERATORS
from inpaint_lit.spatial._methods import MASK_METHODS
from inpaint_lit.spatial.dithering import dither


def nearest(picture, mask):
    assert not picture[~mask].any(), "an operator must not see the unknown pixels"
    return picture[tuple(distance_transform_edt(~mask, return_indices=True)[1])]


ALL_OPERATORS = [*OPERATORS, nearest]
QUICK = {"sparsify": {"dropped": 0.3}, "densify": {"rounds": 10}}


def error(image, known, operator="diffusion"):
    return il.mse(image, il.inpaint(image.astype(float), known=known, method=operator))


def both_psnrs(image, known):
    """The PSNR from the true values, and from optimised ones."""
    stored = image.astype(float), il.optimize_values(image, known=known)
    return [il.psnr(image, il.inpaint(values, known=known)) for values in stored]


@pytest.mark.parametrize("operator", ALL_OPERATORS)
@pytest.mark.parametrize("method", MASK_METHODS)
def test_every_method_with_every_operator(colour_photo, method, operator):
    options = QUICK.get(method, {})
    known = il.optimize_mask(
        colour_photo, density=0.07, method=method, operator=operator, **options
    )
    assert known.dtype == bool and known.shape == colour_photo.shape[:2]
    assert known.sum() == round(0.07 * known.size)


@pytest.mark.parametrize("method", MASK_METHODS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (1, 37), (37, 1), (9, 14)])
def test_exact_count_at_the_extremes(rng, method, shape):
    for image in (rng.random(shape), np.zeros(shape)):
        for density in (1e-9, 0.3, 0.97, 1):
            known = il.optimize_mask(image, density=density, method=method, exchange_cycles=1)
            assert known.sum() == max(round(density * image.size), 1)


@pytest.mark.parametrize("method", MASK_METHODS)
def test_a_seed_fixes_the_mask_at_any_scale(photo, method):
    variants = photo, photo / np.float32(255), (photo * np.uint16(257)).astype(">u2")
    first, *others = (il.optimize_mask(image, method=method, seed=3) for image in variants)
    assert all(np.array_equal(first, other) for other in others)
    if method not in ("grid", "analytic"):
        assert not np.array_equal(first, il.optimize_mask(photo, method=method, seed=4))


@pytest.mark.parametrize("method", sorted(MASK_METHODS.keys() - {"random", "grid"}))
def test_optimised_masks_beat_chance(method):
    image = il.sample("shapes")[::2, ::2]
    ours, chance = (il.optimize_mask(image, density=0.08, method=m) for m in (method, "random"))
    assert error(image, ours) < error(image, chance) / 2


@pytest.mark.parametrize("operator", ALL_OPERATORS)
def test_exchange_improves_a_poor_mask_and_never_harms_a_good_one(photo, operator):
    known = il.optimize_mask(photo, method="random")
    errors = [error(photo, known, operator)]
    for seed in range(1 if operator in ("eed", "exemplar") else 4):  # those two are slow
        before = known
        known = il.exchange_pixels(photo, known=before, cycles=2, operator=operator, seed=seed)
        errors.append(error(photo, known, operator))
        assert known.sum() == before.sum()
    assert errors[-1] < 0.8 * errors[0]
    assert np.all(np.diff(errors) <= 0)


def test_exchange_runs_a_callers_operator_on_the_callers_thread(photo):
    threads = set()

    def watched(picture, mask):
        threads.add(threading.get_ident())
        return nearest(picture, mask)

    known = il.optimize_mask(photo, method="random")
    il.exchange_pixels(photo, known=known, cycles=1, operator=watched)
    assert threads == {threading.get_ident()}


def test_dithering_skips_known_pixels_and_follows_the_density(rng):
    ramp = np.tile(np.arange(100.0), (100, 1))
    known = rng.random((100, 100)) < 0.2
    dots = dither(ramp, 2000, known=known)
    assert dots.sum() == 2000 and not np.any(dots & known)
    assert np.allclose(dots.reshape(100, 4, 25).sum((0, 2)), [125, 375, 625, 875], atol=30)


def test_kodak_quality(kodak):
    from_mask, with_values = np.mean([both_psnrs(f, il.optimize_mask(f)) for f in kodak], axis=0)
    assert from_mask >= 29.4 and with_values >= 30.45


@pytest.mark.slow
def test_kodak_quality_with_exchange(kodak):
    scores = [both_psnrs(f, il.optimize_mask(f, exchange_cycles=2))[1] for f in kodak]
    assert np.mean(scores) >= 30.9


def test_trui_with_exchange(grey):
    trui = grey("trui")
    known = il.optimize_mask(trui, density=0.04, exchange_cycles=3)
    assert error(trui, known) < 52
    values = il.optimize_values(trui, known=known)
    assert il.mse(trui, il.inpaint(values, known=known)) <= 25
