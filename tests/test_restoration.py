"""Texture and holes: what each method must continue, and what it must leave alone."""

import numba
import numpy as np
import pytest
from scipy.ndimage import correlate1d, gaussian_filter
from scipy.optimize import minimize
from skimage.restoration import inpaint_biharmonic

import inpaint_lit as il
from inpaint_lit.operators import tensors
from inpaint_lit.operators._regions import around_holes
from inpaint_lit.restoration._methods import METHODS

FOR_HOLES = ["eed", "curvature", "coherence", "criminisi", "hybrid"]
Y, X = np.indices((96, 96)) - 47.5
SQUARE = (abs(Y) < 8) & (abs(X) < 8)


def error(image, holes, method, **options):
    return il.mse(image[holes], il.inpaint(image, holes=holes, method=method, **options)[holes])


@pytest.mark.parametrize("method", [*FOR_HOLES, "exemplar"])
def test_known_pixels_come_back_exactly_on_any_number_of_threads(monkeypatch, rng, method):
    image = rng.random((150, 60, 3))
    holes = np.zeros((150, 60), bool)
    holes[5:140, 20:26] = holes[:7, :9] = True
    results = []
    for count in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", count)
        results.append(il.inpaint(image, holes=holes, method=method))
    assert np.array_equal(*results) and np.array_equal(results[0][~holes], image[~holes])


@pytest.mark.parametrize("method", FOR_HOLES)
@pytest.mark.parametrize("degrees", [0, 30, 45, 90, 135])
def test_an_edge_continues_through_a_hole(method, degrees):
    across = X * np.cos(np.radians(degrees)) + Y * np.sin(np.radians(degrees))
    edge = 128 + 80 * np.tanh(across)
    assert error(edge, SQUARE, method) < error(edge, SQUARE, "diffusion") / 3


@pytest.mark.parametrize("method", FOR_HOLES)
def test_one_huge_hole(photo, method):
    holes = np.ones((300, 200), bool)
    holes[:14, :14] = False
    image = np.resize(photo, holes.shape)
    filled = il.inpaint(image, holes=holes, method=method)
    assert image[~holes].min() <= filled.min() and filled.max() <= image[~holes].max()


@pytest.mark.parametrize("blend", [True, False])
def test_copying_restores_a_periodic_pattern_exactly(rng, blend):
    pattern = np.tile(rng.integers(0, 256, (8, 12, 3), dtype=np.uint8), (12, 8, 1))
    assert error(pattern, np.hypot(Y, X) < 22, "criminisi", blend=blend) == 0


@pytest.mark.parametrize("method", ["criminisi", "hybrid"])
def test_texture_is_not_smeared(method):
    grass = il.sample("grass")[:96, :96]
    holes = np.hypot(Y, X) < 20
    steps = np.abs(np.diff(il.inpaint(grass, holes=holes, method=method).astype(float)))
    assert 0.65 < steps[holes[:, 1:]].mean() / steps[~holes[:, 1:]].mean() < 1.3


def test_only_the_surroundings_of_a_hole_are_looked_at():
    known = np.ones((2000, 3000), bool)
    known[100:130, 100:130] = known[1900:1910, 2990:] = False
    seen = []

    def fill(planes, _known):
        seen.append(planes.size)
        return planes

    around_holes(np.zeros(known.shape, np.uint8), known, 40, fill)
    assert len(seen) == 2 and max(seen) < 160**2


def test_diffusion_on_a_box_equals_diffusion_on_everything():
    image = il.sample("camera").astype(float)
    holes = np.zeros((512, 512), bool)
    holes[96:112, 96:128] = holes[500:, :20] = holes[300:310, 127:129] = True
    whole = il.solve_diffusion(image, known=~holes, tolerance=1e-3).image
    assert np.allclose(il.inpaint(image, holes=holes, tolerance=1e-3), whole, atol=0.02)


def test_decomposition_reaches_the_minimum_that_a_general_optimiser_finds(rng):
    f = np.repeat([0.0, 200], 6) + np.tile([0, 55], 6)

    def energy(z):
        u, g = z[:12], z[12:]
        rest = f - u - np.diff(g, prepend=0, append=0)
        size = np.hypot(np.diff(u), 1e-3).sum() + 0.1 * np.hypot(g, 1e-3).sum()
        return size + 0.1 * rest @ rest

    best = minimize(energy, np.append(f, np.zeros(11)), method="BFGS").x[:12]
    structure, texture = il.decompose(f[None], iterations=5000)
    assert np.allclose(structure[0], best, atol=0.5) and np.allclose(structure + texture, f)


def test_the_steps_of_hybrid_add_up(colour_photo):
    holes = np.pad(np.ones((11, 11), bool), [(18, 18), (25, 25)])
    steps = il.hybrid_steps(colour_photo / 255, holes=holes)
    assert np.allclose(steps.structure + steps.texture, steps.smoothed, atol=1e-5)
    assert np.allclose(steps.result, il.inpaint(colour_photo / 255, holes=holes, method="hybrid"))
    untouched = holes & (steps.order < 0)
    assert untouched.any() and steps.strong[untouched].all()


@pytest.mark.parametrize("scheme", ["A", "B", "AB", "O"])
def test_exemplar_halves_the_error_of_diffusion_on_periodic_textures(rng, scheme):
    textures = il.sample("textures")[48:208, 48:208]
    holes = rng.random(textures.shape) > 0.1
    assert (
        error(textures, holes, "exemplar", scheme=scheme) < error(textures, holes, "diffusion") / 2
    )


@pytest.mark.parametrize(
    ("method", "option", "value"),
    [
        ("eed", "contrast", 0),
        ("eed", "sigma", -1),
        ("exemplar", "scheme", "C"),
        ("exemplar", "radius", 0),
        ("curvature", "dt", np.inf),
        ("coherence", "radius", 1),
        ("criminisi", "blend", "no"),
        ("hybrid", "mu", 0),
        *((name, "radios", 3) for name in METHODS),
    ],
)
def test_bad_options_are_named(method, option, value):
    with pytest.raises(il.InputError, match=option):
        il.inpaint(X, holes=SQUARE, method=method, **{option: value})


def test_eed_beats_biharmonic_on_scratches(data):
    y, x = np.indices((256, 384))
    holes = (abs((x + y / 3) % 90 - 45) < 4) | (abs((y - x / 5) % 70 - 35) < 3)
    gains = []
    for path in sorted(data.glob("kodak/*.png"))[::2]:
        image = il.read_image(path)[128:384, 128:512]
        peer = 255 * inpaint_biharmonic(image, holes, channel_axis=2)
        gains.append(il.mse(image[holes], peer[holes]) / error(image, holes, "eed"))
    assert np.mean(10 * np.log10(gains)) >= 1.2


def test_dithering_helps_exemplar_on_trui(grey):
    trui = grey("trui")
    options = {"operator": "exemplar"}
    masks = [il.optimize_mask(trui, density=0.1, method=m, **options) for m in ("random", "dbd")]
    chance, dbd = (il.mse(trui, il.inpaint(trui, known=k, method="exemplar")) for k in masks)
    assert dbd < 0.75 * chance


def test_the_blur_agrees_with_scipy(colour_photo):
    floats = colour_photo.astype(float)
    expected = gaussian_filter(floats, (1.5, 1.5, 0), mode="nearest", truncate=3)
    assert np.allclose(tensors.blur(colour_photo, sigma=1.5), expected, atol=1e-3)


def test_no_blur_gives_a_copy():
    image = X.astype(np.float32)
    same = tensors.blur(image, sigma=0)
    assert np.array_equal(same, image)
    assert not np.shares_memory(same, image)


def test_the_structure_tensor_agrees_with_scipy(colour_photo):
    def smooth(image, sigma):
        return gaussian_filter(image, sigma, mode="nearest", truncate=3, axes=(0, 1))

    u = smooth(colour_photo.astype(float), 1)
    uy, ux = (correlate1d(u, [-0.5, 0, 0.5], axis, mode="nearest") for axis in (0, 1))
    expected = [smooth(product.sum(axis=2), 2) for product in (uy * uy, uy * ux, ux * ux)]
    found = tensors.structure_tensor(np.asfortranarray(colour_photo), sigma=1, rho=2)
    assert np.allclose(found, expected, atol=0.02)


def test_the_orientation_agrees_with_an_eigensolver(rng):
    factors = rng.normal(size=(5, 6, 2, 2))
    matrices = factors @ factors.swapaxes(2, 3)
    values, vectors = np.linalg.eigh(matrices)
    entries = [matrices[..., 0, 0], matrices[..., 0, 1], matrices[..., 1, 1]]
    strength, dy, dx = tensors.orientation(entries)
    assert np.allclose(strength, values[..., 1] - values[..., 0], atol=1e-5)
    assert np.allclose(abs(dy * vectors[..., 0, 0] + dx * vectors[..., 1, 0]), 1)


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda: tensors.blur(X, sigma=-1), "sigma"),
        (lambda: tensors.blur(X * np.nan, sigma=1), "NaN"),
        (lambda: tensors.structure_tensor(X, sigma=1, rho=101), "rho"),
        (lambda: tensors.structure_tensor(X[0], sigma=1, rho=1), "image"),
        (lambda: tensors.orientation(X[:3]), "shape"),
        (lambda: tensors.orientation(np.ones((4, 5, 3))), "shape"),
        (lambda: tensors.orientation(np.full((3, 4, 5), np.inf)), "infinite"),
    ],
)
def test_bad_input_to_the_tensors_is_named(call, word):
    with pytest.raises(il.InputError, match=word):
        call()
