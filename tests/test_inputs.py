"""The rows of the input table that concern arrays, for every method in the tables."""

from functools import partial

import numpy as np
import PIL.Image
import pytest

import inpaint_lit as il
from inpaint_lit.operators._solvers import SOLVERS
from inpaint_lit.restoration._methods import METHODS

WAYS = [{"method": name} for name in METHODS] + [{"solver": s} for s in SOLVERS if s != "auto"]


@pytest.fixture(params=WAYS, ids=lambda way: next(iter(way.values())))
def inpaint(request):
    return partial(il.inpaint, **request.param)


def test_scale_does_not_matter(inpaint, photo, holes):
    reference = inpaint(photo.astype(float), holes=holes)
    for factor, dtype in [(1 / 255, "f4"), (257, "u2"), (1, "u1"), (1, "i4"), (1e-20, "f8")]:
        result = inpaint((photo * float(factor)).astype(dtype), holes=holes)
        assert result.dtype == dtype
        assert np.abs(result / np.float64(factor) - reference).max() < 0.6, dtype


@pytest.mark.parametrize("value", [np.uint8(255), np.uint16(1234), np.float32(0.3), np.int16(-7)])
def test_a_constant_stays_constant(inpaint, holes, value):
    assert np.all(inpaint(np.full(holes.shape, value), holes=holes) == value)


def test_what_lies_under_a_hole_is_ignored(inpaint, colour_photo, holes):
    image = colour_photo.astype(float)
    reference = inpaint(image, holes=holes)
    for rubbish in (np.inf, -1e30, np.nan):
        image[holes] = rubbish
        assert np.array_equal(inpaint(image, holes=holes), reference)
    assert np.array_equal(inpaint(image), reference)
    image[0, 0] = np.nan
    with pytest.raises(il.InputError, match="NaN"):
        inpaint(image, holes=holes)


@pytest.mark.parametrize("channels", [1, 2, 4, 5])
def test_alpha_is_one_more_channel(inpaint, photo, holes, channels):
    result = inpaint(np.dstack([photo] * channels), holes=holes)
    assert result.shape == (*photo.shape, channels)
    assert np.all(result == result[..., :1])
    assert il.psnr(photo, result[..., -1]) > 20


def test_layout_does_not_matter_and_inputs_are_kept(inpaint, colour_photo, holes):
    image, before = colour_photo.astype(np.uint16), holes.copy()
    reference = inpaint(image, holes=holes)
    assert np.array_equal(image, colour_photo) and np.array_equal(holes, before)
    frozen = image.copy()
    frozen.flags.writeable = holes.flags.writeable = False
    for variant in (
        np.asfortranarray(image),
        image.repeat(2, 1)[:, ::2],
        image.astype(">u2"),
        frozen,
    ):
        assert np.array_equal(inpaint(variant, holes=holes), reference)
    assert np.array_equal(inpaint(image, known=np.asfortranarray(~holes)), reference)
    from_pillow = inpaint(PIL.Image.fromarray(colour_photo), holes=PIL.Image.fromarray(holes))
    assert np.array_equal(from_pillow, inpaint(colour_photo, holes=holes))


@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (1, 50), (50, 1), (2, 2), (3, 35), (37, 41)])
def test_awkward_shapes_and_masks(inpaint, rng, shape):
    image, known = rng.uniform(10, 20, shape), np.zeros(shape, bool)
    known[-1, -1] = True
    assert np.allclose(inpaint(image, known=known), image[-1, -1])
    whole = inpaint(image, holes=np.zeros(shape))
    assert np.array_equal(whole, image) and not np.shares_memory(whole, image)
    known[0, 0] = True
    for mask in (known, known | (rng.random(shape) < 0.3)):
        assert np.all(abs(inpaint(image, known=mask) - 15) <= 5)


def test_mask_arrays_are_read_as_meant(photo, holes):
    reference = il.inpaint(photo, holes=holes)
    for mask in (holes * 1, holes * 255, holes * 1.0, np.dstack([holes] * 3), 16 + 219 * holes):
        assert np.array_equal(il.inpaint(photo, holes=mask), reference)


IMAGE, KNOWN = np.arange(12.0).reshape(3, 4), np.eye(3, 4, dtype=bool)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (il.inpaint, {"known": KNOWN & False}, "no known pixel"),
        (il.inpaint, {"known": KNOWN.T}, r"\(4, 3\).*\(3, 4\)"),
        (il.inpaint, {"known": KNOWN, "holes": KNOWN}, "not both"),
        (il.inpaint, {"known": KNOWN, "method": "magic"}, "'magic'.*diffusion"),
        (il.inpaint, {"known": KNOWN, "solver": "magic"}, "'magic'.*oras"),
        (il.inpaint, {"known": KNOWN, "backend": "magic"}, "'magic'.*cpu"),
        (il.inpaint, {"known": KNOWN, "tolerence": 1}, "'tolerence'.*tolerance"),
        (il.inpaint, {"mask": KNOWN}, "known=.*holes="),
        (il.inpaint, {"known": KNOWN, "tolerance": np.nan}, "nan"),
        (il.inpaint, {"known": KNOWN, "max_pixels": 11}, "12 pixels"),
        (il.inpaint, {"known": KNOWN, "method": lambda u, k: u[0, :, None]}, "returned shape"),
        *((il.optimize_mask, {"density": d}, r"\(0, 1\]") for d in (0, -1, 5, np.nan, "5%", None)),
        (il.optimize_mask, {"method": "magic"}, "'magic'.*delaunay"),
        (il.optimize_mask, {"method": "random", "operator": "magic"}, "'magic'.*diffusion"),
        (il.optimize_mask, {"rounds": 0}, "rounds"),
        (il.optimize_mask, {"seed": -1}, "seed"),
        (il.optimize_mask, {"exchange_cycles": 1.5}, "exchange_cycles"),
        (il.optimize_values, {"known": KNOWN.T}, "shape"),
        (il.optimize_values, {"known": KNOWN, "start": "magic"}, "voronoi"),
        (il.optimize_values, {}, "known="),
    ],
)
def test_mistakes_are_named(function, arguments, message):
    with pytest.raises(il.InputError, match=message):
        function(IMAGE, **arguments)


@pytest.mark.parametrize("image", ["a.png", None, [], [1, 2], [[1], [1, 2]], IMAGE * 1j])
def test_what_is_no_image_is_refused(image):
    with pytest.raises(il.InputError):
        il.inpaint(image, known=KNOWN)


def test_metrics_follow_the_scale(photo):
    noisy = photo ^ 4
    assert il.mse(photo, noisy) == 16
    for convert in (
        lambda x: x,
        lambda x: x / 255,
        lambda x: x * 1.0,
        lambda x: x * np.uint16(257),
    ):
        assert il.psnr(convert(photo), convert(noisy)) == pytest.approx(20 * np.log10(255 / 4))
        assert il.ssim(convert(photo), convert(noisy)) == pytest.approx(il.ssim(photo, noisy))
    assert il.psnr(photo, photo) == np.inf and il.ssim(photo[:1], photo[:1]) == pytest.approx(1)
    with pytest.raises(il.InputError, match="shape"):
        il.mse(photo, photo.T)
