"""Masks are read as they were meant, in silence, or else the doubt is named.

A warning that no test expects is an error, so every other read here checks for silence too.
"""

import io

import numpy as np
import PIL.Image
import PIL.ImageDraw
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage

import inpaint_lit as il
from inpaint_lit.core._masks import as_mask

DISC = np.hypot(*(np.indices((47, 61)) - 20)) < 11


def painted_masks(marked):
    ink = marked[..., None]
    yield "plain.png", marked
    yield "ones.png", marked.astype(np.uint8)
    yield "ones and twos.png", marked + np.uint8(1)
    yield "tens and twenties.tif", 10 + 10 * marked
    yield "deep.png", marked.astype(np.uint16) * 65535
    yield "ringing.jpg", marked
    yield "video.png", np.where(marked, 235, 16).astype(np.uint8)
    yield "red.png", (ink * [255, 0, 0]).astype(np.uint8)
    yield "black on clear.png", (ink * [0, 0, 0, 255]).astype(np.uint8)
    yield "opaque.png", np.where(ink, 255, [0, 0, 0, 255]).astype(np.uint8)
    yield "soft.png", (marked * 160 + np.roll(marked, 1, 1) * 95).astype(np.uint8)
    two_colours = np.where(np.arange(marked.shape[1])[:, None] < 20, [0, 0, 0, 255], 255)
    yield "black and white on clear.png", (ink * two_colours).astype(np.uint8)
    off_the_map = np.zeros_like(marked)
    off_the_map[-5:] = True
    yield "with no data.tif", np.ma.masked_array(marked.astype(np.uint8), off_the_map)
    yield "ones on no data.tif", np.ma.masked_equal(np.where(marked, 1, 255).astype(np.uint8), 255)
    yield "marks are no data.tif", np.ma.masked_equal(marked * np.uint8(255), 255)
    yield "zero is no data.tif", np.ma.masked_equal(marked.astype(np.uint8), 0)


def test_masks_are_read_as_meant(tmp_path):
    for name, picture in painted_masks(DISC):
        il.write_image(tmp_path / name, picture)
        assert_array_equal(il.read_mask(tmp_path / name), DISC, name)


def drawn(rng, kind, oversampling=1):
    """A random drawing, with soft edges if it is oversampled."""
    canvas = PIL.Image.new("L", (80 * oversampling, 64 * oversampling))
    draw = PIL.ImageDraw.Draw(canvas)
    left, top = rng.uniform(0, 40, 2) * oversampling
    box = [left, top, *(np.array([left, top]) + rng.uniform(8, 24, 2) * oversampling)]
    if kind == "line":
        draw.line(box, 255, 3 * oversampling)
    else:
        getattr(draw, kind)(box, 255)
    return np.array(canvas.reduce(oversampling))


def as_jpeg(pixels, quality):
    file = io.BytesIO()
    PIL.Image.fromarray(pixels).save(file, "JPEG", quality=quality)
    return np.array(PIL.Image.open(file))


@pytest.mark.parametrize("kind", ["ellipse", "rectangle", "line"])
def test_soft_edges_and_jpeg_noise_are_silent(rng, kind):
    for _ in range(10):
        sharp, soft = drawn(rng, kind), drawn(rng, kind, oversampling=4)
        assert_array_equal(as_mask(soft), soft > soft.max() / 2)
        assert as_mask(ndimage.gaussian_filter(sharp, 2)).any()
        for quality in (30, 75, 95, 100):
            for tones in (sharp, np.where(sharp, np.uint8(235), np.uint8(16))):
                assert np.mean(as_mask(as_jpeg(tones, quality)) != (sharp > 0)) < 0.002


def test_scattered_pixels_in_a_jpeg_are_silent(rng):
    known = rng.random((64, 80)) < 0.05
    assert_array_equal(as_mask(as_jpeg(known * np.uint8(255), 75)), known)


@pytest.mark.parametrize("hidden", [0, 255, None])
def test_stray_transparent_pixels_change_nothing(hidden):
    mask = np.dstack([DISC * np.uint8(255)] * 3 + [np.full(DISC.shape, np.uint8(255))])
    for y, x in [(0, 0), (20, 20), (40, 50)]:
        mask[y, x, 3] = 0
        if hidden is not None:
            mask[y, x, :3] = hidden
    assert_array_equal(as_mask(mask), DISC)
    assert_array_equal(as_mask(mask[..., 2:]), DISC)


@pytest.mark.parametrize("label", [1, 2, 20, 60, 128, 200])
@pytest.mark.parametrize("place", [np.s_[36:44, 40:55], np.s_[42, 5:58]], ids=["block", "scratch"])
def test_a_second_label_is_named_with_the_amount(label, place):
    labels = DISC * np.uint8(255)
    labels[place] = label
    if label > 127 and isinstance(place[0], int):  # like a soft stroke, and marked like one
        assert_array_equal(as_mask(labels), labels > 0)
        return
    count = np.count_nonzero(labels > 127.5)
    with pytest.warns(il.InputWarning, match=rf"several labels \(3 values.* {count} pixels"):
        assert_array_equal(as_mask(labels), labels > 127.5)


def test_colours_of_one_brightness_are_named():
    with pytest.warns(il.InputWarning, match="several colours"):
        as_mask(np.where(DISC[..., None], np.uint8([255, 0, 0]), np.uint8([0, 0, 255])))


@pytest.mark.parametrize("count", [2, 3, 4, 5])
def test_flags_for_each_band_leave_no_missing_value_behind(photo, holes, count):
    bands = np.dstack([photo] * count).astype(np.int16)
    bands[holes, 0] = -9999
    assert il.inpaint(bands, holes=bands == -9999).min() >= 0
    bands[np.roll(holes, 3, axis=0), -1] = -9999
    planes = np.moveaxis(bands, 2, 0)
    for image, options in [
        (bands, {"holes": bands == -9999}),
        (bands, {"known": bands != -9999}),
        (planes, {"known": (planes != -9999) * np.uint8(255), "channel_axis": 0}),
    ]:
        with pytest.warns(il.InputWarning, match="differs between its bands"):
            assert il.inpaint(image, **options).min() >= 0


def test_small_labels_are_all_marked():
    with pytest.warns(il.InputWarning, match="several labels"):
        assert as_mask(np.ma.masked_equal([[0, 1, 2]], 0)).tolist() == [[False, True, True]]
    with pytest.warns(il.InputWarning, match="several labels"):
        assert as_mask([[0, 1, 2, 3]]).tolist() == [[False, True, True, True]]


@pytest.mark.parametrize("name", ["astronaut", "camera", "cat", "coffee"])
@pytest.mark.parametrize("paint", [None, 0, 255])
def test_a_photograph_is_named(tmp_path, name, paint):
    photograph = il.sample(name)[::2, ::2].copy()
    if paint is not None:
        photograph[40:70, 40:90] = paint
    il.write_image(tmp_path / "a.png", photograph)
    with pytest.warns(il.InputWarning, match=r"a\.png .*photograph.*%"):
        il.read_mask(tmp_path / "a.png")


def test_a_warning_points_at_the_callers_line(photo):
    with pytest.warns(il.InputWarning, match="the mask of holes") as caught:
        il.inpaint(photo, holes=photo)
    assert [warning.filename for warning in caught] == [__file__]


def erased(picture, holes, rim=0):
    alpha = np.where(holes, 0, np.where(ndimage.binary_dilation(holes), 255 - rim, 255))
    return np.dstack([np.where(holes[..., None], 0, np.atleast_3d(picture)), alpha]).astype("u1")


@pytest.mark.parametrize("role", ["holes", "known"])
@pytest.mark.parametrize("rim", [0, 90])
def test_an_erased_picture_is_its_own_mask(colour_photo, photo, holes, role, rim):
    flat = np.full_like(colour_photo, 200)
    for picture, lost in [(colour_photo, holes), (photo, holes), (flat, holes), (photo, ~holes)]:
        cut = erased(picture, lost, rim)
        for image in (cut, PIL.Image.fromarray(cut)):
            filled = il.inpaint(image, **{role: image})
            assert (filled[..., -1] == 255).all()
            expected = il.inpaint(np.atleast_3d(picture), holes=lost)
            assert np.abs(filled[..., :-1] - expected.astype(int)).max() <= 1
            assert_array_equal(filled[~lost][:, :-1], np.atleast_3d(picture)[~lost])


def test_an_erased_copy_and_a_cut_out_as_masks(colour_photo, holes):
    expected = il.inpaint(colour_photo, holes=holes)
    assert_array_equal(il.inpaint(colour_photo, known=erased(colour_photo, holes)), expected)
    for mask in (erased(colour_photo, holes), erased(colour_photo, ~holes)):
        with pytest.warns(il.InputWarning, match=f"transparent parts.* {holes.sum()} pixels"):
            assert_array_equal(il.inpaint(colour_photo, holes=mask), expected)


def test_a_layer_with_a_transparent_hole_is_doubted_only_as_holes(photo):
    hole = np.zeros(photo.shape, bool)
    hole[5:15, 5:15] = True
    layer = erased(np.zeros_like(photo), hole)
    assert_array_equal(il.inpaint(photo, known=layer), il.inpaint(photo, holes=hole))
    with pytest.warns(il.InputWarning, match="opaque nearly everywhere"):
        il.inpaint(photo, holes=layer)


@pytest.mark.parametrize(
    ("picture", "marked"),
    [([[0, 0]], False), ([[1, 1]], True), ([[255, 255]], True), ([[[255, 0], [255, 0]]], False)],
)
def test_one_tone_marks_all_or_nothing(picture, marked):
    assert as_mask(np.uint8(picture)).tolist() == [[marked, marked]]
