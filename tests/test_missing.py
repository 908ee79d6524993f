"""Missing values are never read as data, and measured ones are never overwritten."""

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

import inpaint_lit as il
from inpaint_lit.operators._solvers import SOLVERS
from inpaint_lit.operators.tensors import blur
from inpaint_lit.restoration._methods import METHODS
from inpaint_lit.tonal.fitting import fit_levels

NO_DATA_TAG = 42113


def masked(image, missing, rubbish=-9999):
    return np.ma.masked_equal(np.where(missing, np.array(rubbish, image.dtype), image), rubbish)


@pytest.mark.parametrize("method", METHODS)
def test_masked_values_are_holes_beside_any_mask(photo, holes, method):
    image, more = photo.astype(np.int16), np.roll(holes, 9, axis=1)
    damaged = masked(image, holes)
    filled = il.inpaint(damaged, method=method)
    assert type(filled) is np.ndarray
    assert_array_equal(filled, il.inpaint(image, holes=holes, method=method), strict=True)
    expected = il.inpaint(image, holes=holes | more, method=method)
    assert_array_equal(il.inpaint(damaged, holes=more, method=method), expected)
    assert_array_equal(il.inpaint(damaged, known=~more, method=method), expected)
    assert_array_equal(damaged.mask, holes)
    assert (damaged.data[holes] == -9999).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("marking", ["NaN", "masked"])
def test_each_band_is_filled_from_its_own_values(colour_photo, holes, method, marking):
    image = colour_photo.astype(np.float32)
    missing = np.dstack([holes, np.zeros_like(holes), np.roll(holes, 5, axis=0)])
    damaged = (
        np.where(missing, np.float32("nan"), image) if marking == "NaN" else masked(image, missing)
    )
    filled = il.inpaint(damaged, method=method)
    assert_array_equal(filled[..., 1], image[..., 1])
    for band in (0, 2):
        alone = il.inpaint(image[..., band], holes=missing[..., band], method=method)
        assert_array_equal(filled[..., band], alone)


def test_bands_need_no_pixel_in_common():
    nan = np.nan
    assert il.inpaint([[[1, nan], [nan, 2]]]).tolist() == [[[1, 2], [1, 2]]]
    with pytest.raises(il.InputError, match="band 1"):
        il.inpaint([[[1, nan], [nan, nan]]])
    with pytest.raises(il.InputError, match="infinite"):
        il.inpaint([[[1, np.inf], [nan, 2]]])


@pytest.mark.parametrize("solver", [*SOLVERS, "hybrid_steps"])
def test_functions_with_one_mask_keep_measured_values(colour_photo, holes, solver):
    def fill(image, known):
        if solver == "hybrid_steps":
            return il.hybrid_steps(image, known=known).result
        return il.solve_diffusion(image, known=known, solver=solver).image

    image, known = colour_photo.astype(float), ~np.roll(holes, 9, axis=1)
    missing = holes[..., None] & [True, False, False]
    filled = fill(masked(image, missing), known)
    assert_array_equal(filled[..., 0], fill(image, known & ~holes)[..., 0])
    assert_array_equal(filled[known][:, 1:], image[known][:, 1:])


def test_optimised_values_leave_out_what_is_masked(photo, holes, rng):
    image, known = photo.astype(float), rng.random(photo.shape) < 0.1
    expected = il.optimize_values(np.where(holes, np.nan, image), known=known & ~holes)
    for values in (
        il.optimize_values(masked(image, holes), known=known),
        il.fit_values(masked(image, holes), known=known).values,
    ):
        assert_array_equal(
            il.inpaint(values, known=known), il.inpaint(expected, known=known & ~holes)
        )


@pytest.mark.parametrize(
    "call",
    [
        il.optimize_mask,
        il.decompose,
        lambda image: il.exchange_pixels(image, known=np.eye(*image.shape)),
        lambda image: fit_levels(image, known=np.eye(*image.shape), step=8),
        lambda image: il.encode(image, ratio=10),
        lambda image: il.mse(image, image.data),
        lambda image: il.psnr(image.data, image),
        lambda image: il.ssim(image, image),
        lambda image: blur(image, sigma=1),
    ],
)
def test_a_function_that_needs_a_whole_picture_says_so(photo, holes, call):
    with pytest.raises(il.InputError, match=f"{holes.sum()} missing.*whole picture.*inpaint"):
        call(np.ma.masked_array(photo, holes))


def test_a_masked_array_with_nothing_masked_is_whole(photo):
    assert il.mse(np.ma.masked_array(photo, False), photo) == 0
    with pytest.warns(il.InputWarning, match="nothing to fill"):
        assert_array_equal(il.inpaint(np.ma.masked_array(photo)), photo)


def write_map(path, pixels, no_data, **options):
    tifffile.imwrite(path, pixels, extratags=[(NO_DATA_TAG, "s", 0, no_data)], **options)


@pytest.mark.parametrize(
    ("dtype", "value", "text"),
    [
        ("f4", -9999, "-9999"),
        ("f4", -9999.9, "-9999.9"),
        ("f4", np.finfo("f4").min, "-3.4028234663852886e+38"),
        ("f4", np.finfo("f4").min, "-3.40282e+38"),
        ("f8", np.finfo("f8").min, "-1.7976931348623157e+308"),
        ("f4", np.nan, "nan"),
        ("i2", -32768, "-32768"),
        ("u2", 65535, "65535.0"),
        ("u1", 0, "0"),
    ],
)
def test_a_no_data_value_marks_holes(command, photo, holes, dtype, value, text):
    heights, more = (photo // 2 + 5).astype(dtype), np.roll(holes, 9, axis=1)
    stored = np.where(holes, np.array(value, dtype), heights)
    write_map("tagged.tif", stored, text)
    tifffile.imwrite("bare.tif", stored)
    il.write_image("more.png", more)
    assert_array_equal(il.read_image("tagged.tif").mask, holes)
    assert_array_equal(il.read_image("tagged.tif").data, stored)

    for source in ("tagged.tif", f"bare.tif --nodata {text}"):
        assert not command(f"inpaint {source} -o out.tif")
        assert_array_equal(tifffile.imread("out.tif"), il.inpaint(heights, holes=holes))
        assert not command(f"inpaint {source} --holes more.png -o out.tif")
        assert_array_equal(tifffile.imread("out.tif"), il.inpaint(heights, holes=holes | more))
    for line in ("optimize tagged.tif -o out", "encode tagged.tif --ratio 9 -o a.ilit"):
        assert "whole picture" in command(line, status=2)[0]


def test_no_data_counts_band_by_band_but_never_in_alpha(tmp_path):
    pixels = np.uint8([[[255, 1, 2, 255], [3, 4, 5, 255]]])
    for kind, count in [("unassalpha", 1), ("unspecified", 3)]:
        write_map(tmp_path / "a.tif", pixels, "255", photometric="rgb", extrasamples=[kind])
        assert il.read_image(tmp_path / "a.tif").mask.sum() == count


def test_a_mask_page_marks_holes(tmp_path, colour_photo, holes):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(colour_photo, metadata=None)
        tiff.write(~holes, subfiletype=4, photometric="mask", metadata=None)
    assert_array_equal(il.read_image(tmp_path / "a.tif").mask, np.dstack([holes] * 3))


def test_nan_that_lerc_stores_as_a_mask_is_no_zero(tmp_path, photo, holes):
    heights = np.where(holes, np.float32("nan"), photo)
    padded = np.pad(heights, [(0, 17), (0, 3)])
    tiles = [padded[y : y + 32, x : x + 32].copy() for y in (0, 32) for x in (0, 32)]
    coded = (imagecodecs.lerc_encode(np.nan_to_num(t), masks=~np.isnan(t)) for t in tiles)
    options = {"shape": photo.shape, "dtype": "f4", "tile": (32, 32), "compression": "lerc"}
    tifffile.imwrite(tmp_path / "a.tif", coded, **options)
    assert_array_equal(il.read_image(tmp_path / "a.tif"), heights)


def test_a_map_without_gaps_is_copied_with_a_word(command, photo):
    write_map("a.tif", photo, "-9999")
    assert type(il.read_image("a.tif")) is np.ndarray
    assert "nothing to fill" in command("inpaint a.tif -o out.tif")[0]
    assert_array_equal(il.read_image("out.tif"), photo)


def test_a_filled_value_is_not_left_to_be_read_as_no_data(command):
    write_map("a.tif", np.int16([[-1, 0, 1]]), "0")
    assert "a filled pixel has the value 0" in command("inpaint a.tif -o out.tif")[0]
    assert type(il.read_image("out.tif")) is np.ndarray


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i8", "f2", "f4", "f8"])
def test_masked_values_survive_a_tiff(tmp_path, colour_photo, holes, dtype):
    missing = holes[..., None] & [True, False, True]
    image = np.ma.masked_array((colour_photo // 2).astype(dtype), missing)
    il.write_image(tmp_path / "a.tif", image)
    back = il.read_image(tmp_path / "a.tif")
    assert_array_equal(back.mask, missing)
    assert_array_equal(back.compressed(), image.compressed(), strict=True)


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_missing_pixels_survive_a_tiff_in_every_band(tmp_path, rng, holes, dtype, count):
    image = rng.integers(0, 256, (*holes.shape, count)).astype(dtype)  # no 8-bit value is free
    missing = np.dstack([holes] * count)
    il.write_image(tmp_path / "a.tif", np.ma.masked_array(image, missing))
    assert_array_equal(il.read_image(tmp_path / "a.tif").mask, missing.squeeze())


def test_a_list_of_masked_bands_keeps_its_masks(photo, holes):
    bands = [masked(photo.astype(np.int16), holes)] * 2
    assert_array_equal(il.inpaint(bands, channel_axis=0)[1], il.inpaint(photo, holes=holes))
    with pytest.raises(il.InputError, match="whole picture"):
        il.optimize_mask(bands, channel_axis=0)


def test_gdals_other_ways_to_mark_missing_pixels(tmp_path, colour_photo, holes):
    tifffile.imwrite(tmp_path / "a.tif", colour_photo)
    tifffile.imwrite(tmp_path / "a.tif.msk", ~holes * np.uint8(255))
    notes = '<GDALMetadata><Item name="NODATA_VALUES">1 2 3</Item></GDALMetadata>'
    painted = np.where(holes[..., None], np.uint8([1, 2, 3]), colour_photo)
    painted[0, 0] = 1, 2, 4
    tifffile.imwrite(tmp_path / "b.tif", painted, extratags=[(42112, "s", 0, notes)])
    for name in ("a.tif", "b.tif"):
        assert_array_equal(il.read_image(tmp_path / name).mask, np.dstack([holes] * 3))

    tiles = iter([np.ones((16, 16), "f4"), None])  # the second is left out of the file
    layout = {"shape": (16, 32), "dtype": "f4", "tile": (16, 16)}
    write_map(tmp_path / "c.tif", tiles, "-3.4028234663852886e+38", **layout)
    assert il.read_image(tmp_path / "c.tif").mask.sum(axis=0).tolist() == [0] * 16 + [16] * 16


def test_other_formats_get_nan_or_a_warning(tmp_path, photo, holes):
    il.write_image(tmp_path / "a.npy", np.ma.masked_array(photo / 255, holes))
    assert_array_equal(np.isnan(np.load(tmp_path / "a.npy")), holes)
    with pytest.warns(il.InputWarning, match=f"{holes.sum()} missing values"):
        il.write_image(tmp_path / "a.png", np.ma.masked_array(photo, holes))


def sprite(hidden, colour=(250, 120, 30)):
    """One colour on the left, fading into a transparent right."""
    alpha = np.tile(np.clip(255 - 50 * (np.arange(61) - 18), 0, 255), (47, 1))
    return np.dstack([np.where(alpha[..., None] > 0, colour, hidden), alpha]).astype(np.uint8)


@pytest.mark.parametrize("method", METHODS)
def test_hidden_colour_does_not_bleed(holes, method):
    on_black = il.inpaint(sprite(0), holes=holes, method=method, alpha=True)
    on_white = il.inpaint(PIL.Image.fromarray(sprite(255)), holes=holes, method=method)
    assert_array_equal(on_black[holes], on_white[holes])
    assert (on_black[on_black[..., 3] > 0][:, :3] == (250, 120, 30)).all()
    if "shepard" not in method:
        assert_array_equal(on_white[~holes], sprite(255)[~holes])


def test_colours_count_as_much_as_they_show(rng, holes):
    image = rng.uniform(0.05, 1, (*holes.shape, 4))
    alpha = il.inpaint(image[..., 3:], holes=holes, solver="direct")
    light = il.inpaint(image[..., :3] * image[..., 3:], holes=holes, solver="direct")
    filled = il.inpaint(image, holes=holes, solver="direct", alpha=True)
    assert_allclose(filled, np.dstack([light / alpha, alpha]))


def test_alpha_and_missing_bands_together(holes):
    image = sprite(0).astype(float)
    missing = np.dstack([holes, *[np.zeros_like(holes)] * 2, np.roll(holes, 4, axis=0)])
    filled = il.inpaint(np.where(missing, np.nan, image), alpha=True)
    assert_array_equal(filled[~missing], image[~missing])
    assert (filled[holes][:, 0] == 250).all()


def test_a_fourth_band_is_alpha_only_where_something_says_so(command, holes):
    image = sprite(0)
    as_bands = np.dstack([il.inpaint(band, holes=holes) for band in np.moveaxis(image, 2, 0)])
    as_alpha = il.inpaint(image, holes=holes, alpha=True)
    assert np.abs(il.inpaint(image, holes=holes) - as_bands.astype(int)).max() <= 1
    assert np.abs(as_alpha - as_bands.astype(int)).max() > 100

    il.write_image("holes.png", holes)
    il.write_image("alpha.png", image)
    il.write_image("infrared.tif", image, alpha=False)
    il.write_image("silent.npy", image)
    sources = {"alpha.png": True, "infrared.tif": False, "silent.npy": False}
    sources |= {"alpha.png --no-alpha": False, "infrared.tif --alpha": True}
    for source, alpha in sources.items():
        assert not command(f"inpaint {source} --holes holes.png -o out.npy")
        assert_array_equal(np.load("out.npy"), il.inpaint(image, holes=holes, alpha=alpha), source)


def test_a_codec_drops_no_band_in_silence(command, colour_photo):
    saturated = np.dstack([colour_photo, np.full(colour_photo.shape[:2], np.uint8(255))])
    il.write_image("infrared.tif", saturated, alpha=False)
    line = "encode infrared.tif --ratio 20 --codec rjip --effort 1 -o a.ilit"
    assert "not alpha" in command(line)[0]
    il.write_image("infrared.tif", saturated - 1, alpha=False)
    assert "further band" in command(line, status=2)[0]


def test_an_erased_picture_can_become_a_format_without_alpha(command, colour_photo, holes):
    il.write_image("cut.png", np.dstack([colour_photo, ~holes * np.uint8(255)]))
    assert not command("inpaint cut.png --holes cut.png -o out.bmp")
    assert_array_equal(il.read_image("out.bmp"), il.inpaint(colour_photo, holes=holes))
