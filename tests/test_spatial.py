"""Mask optimisation: exact counts, any operator, and quality on public images."""

import _thread
import signal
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


@pytest.mark.parametrize("options", [{}, {"radius": 6}], ids=["cells", "windows"])
def test_exchange_runs_a_callers_operator_on_the_callers_thread(photo, options):
    threads = set()

    def watched(picture, mask):
        threads.add(threading.get_ident())
        return nearest(picture, mask)

    known = il.optimize_mask(photo, method="random")
    il.exchange_pixels(photo, known=known, cycles=1, operator=watched, **options)
    assert threads == {threading.get_ident()}


def test_an_option_selects_the_windows_and_they_still_help(photo):
    shapes = set()

    def watched(picture, mask):
        shapes.add(mask.shape)
        return nearest(picture, mask)

    known = il.optimize_mask(photo, method="random")
    for operator in ("shepard", watched):
        moved = il.exchange_pixels(photo, known=known, cycles=2, operator=operator, radius=6)
        assert moved.sum() == known.sum()
        assert error(photo, moved, operator) < 0.9 * error(photo, known, operator)
    assert len(shapes) > 1


def test_exchange_serves_a_callers_operator_that_looks_far(photo):
    def with_mirror(picture, mask):
        """Each pixel also has a small say in the opposite half, so no window will do."""
        assert mask.shape == photo.shape
        u = nearest(picture, mask)
        return 0.9 * u + 0.1 * u[:, ::-1]

    image = np.hstack([photo[:, ::2], photo[:, ::2][:, ::-1]])[:, : photo.shape[1]]
    known = il.optimize_mask(image, method="dbd", operator=with_mirror)
    first, again, other = (
        il.exchange_pixels(image, known=known, cycles=2, operator=with_mirror, seed=seed)
        for seed in (1, 1, 2)
    )
    assert first.sum() == known.sum()
    assert error(image, first, with_mirror) < 0.8 * error(image, known, with_mirror)
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize("shape", [(1, 2), (1, 40), (40, 1), (3, 3), (9, 31), (20, 20, 3)], ids=str)
def test_exchange_in_cells_keeps_any_count_and_never_raises_the_error(rng, shape):
    image = rng.uniform(0, 255, shape)
    for density in (1e-9, 0.1, 0.5, 0.97):
        known = il.optimize_mask(image, density=density, method="random")
        moved = il.exchange_pixels(image, known=known, cycles=1, operator=nearest)
        assert moved.sum() == known.sum()
        assert error(image, moved, nearest) <= error(image, known, nearest)


def test_ctrl_c_stops_a_long_exchange_with_the_exemplar_operator(photo, request):
    # A process that was started in the background ignores Ctrl-C.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    known = il.optimize_mask(photo, method="random")
    untouched = known.copy()
    il.inpaint(photo, known=known, method="exemplar")  # compiles

    timer = threading.Timer(0.3, _thread.interrupt_main)
    request.addfinalizer(timer.cancel)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        il.exchange_pixels(photo, known=known, cycles=100, operator="exemplar")
    assert np.array_equal(known, untouched)


def gain_of_exemplar_exchange(image):
    options = {"density": 0.1, "method": "dbd", "operator": "exemplar"}
    before, after = (
        error(image, il.optimize_mask(image, exchange_cycles=cycles, **options), "exemplar")
        for cycles in (0, 2)
    )
    return 1 - after / before


def test_exchange_helps_the_exemplar_operator_after_dbd():
    assert gain_of_exemplar_exchange(il.sample("brick")[:80, :80]) >= 0.17


@pytest.mark.slow
def test_exemplar_exchange_on_trui_and_on_fur(grey):
    assert gain_of_exemplar_exchange(grey("trui")) >= 0.2
    assert gain_of_exemplar_exchange(grey("baboon")[:256, :256]) >= 0.17


@pytest.mark.parametrize(("name", "step", "density"), [("disk", 1, 0.01), ("camera", 2, 0.05)])
def test_rough_solves_choose_as_well_as_exact_ones(name, step, density):
    picture = il.sample(name)[::step, ::step].astype(float)

    def exact(values, mask):
        return il.inpaint(values, known=mask)

    def mean_error(operator):
        options = {"density": density, "method": "delaunay", "operator": operator}
        masks = [il.optimize_mask(picture, seed=seed, **options) for seed in range(8)]
        return np.mean([il.mse(exact(picture, mask), picture) for mask in masks])

    assert mean_error("diffusion") < 1.07 * mean_error(exact)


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
