"""Every format, depth and layout that the inputs page claims."""

import io
import re
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile
from numpy.testing import assert_array_equal

import inpaint_lit as il
from inpaint_lit.core._writers import EXTENSIONS

ANY_DTYPE = ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8"]


def claims():
    """(extension, dtype, channels) for each lossless row of the page's table of writers."""
    page = Path(__file__).parent.parent.joinpath("nbs/reference/inputs.md").read_text("utf-8")
    rows = re.findall(r"(?m)^\| (`\.\w+`.*?) \| (.+?) \| (.+?) \| .+ \|$", page)
    assert {name for row in rows for name in re.findall(r"\.\w+", row[0])} == set(EXTENSIONS)
    dtypes = {"8": ["u1"], "8, 12": ["u1"], "8, 16": ["u1", "u2"], "any": ANY_DTYPE, "8, lossy": []}
    for names, bits, channels in rows:
        counts = [1, 2, 3, 4, 5, 6, 13] if channels == "any" else map(int, channels.split(", "))
        for count in counts:
            for extension in re.findall(r"\.\w+", names):
                yield from ((extension, dtype, count) for dtype in dtypes[bits])


def noise(rng, shape, dtype):
    """Any bit patterns, which for floats include NaN and infinity."""
    size = np.prod(shape) * np.dtype(dtype).itemsize
    return np.frombuffer(rng.bytes(size), dtype).reshape(shape)


def test_what_is_written_is_read_back_by_its_content(tmp_path, rng):
    cases = list(claims())
    assert len(cases) > 250
    for extension, dtype, count in cases:
        for height, width in [(1, 1), (3, 4), rng.integers(1, 40, 2)]:
            image = noise(rng, (height, width, count) if count > 1 else (height, width), dtype)
            path = tmp_path / f"café au lait{extension.upper()}"
            il.write_image(path, image, channel_axis=-1)
            back = il.read_image(path.replace(tmp_path / "misnamed.jpg"))
            if extension in (".webp", ".avif") and count == 4 and image[..., 3].min() == 255:
                image = image[..., :3]
            assert_array_equal(back, image, f"{extension} {image.shape}", strict=True)


@pytest.mark.parametrize("extension", ["png", "bmp", "pgm", "tif", "jxl", "jp2", "avif", "webp"])
def test_a_mask_is_read_back(tmp_path, holes, extension):
    il.write_image(tmp_path / f"a.{extension}", holes)
    assert_array_equal(il.read_mask(tmp_path / f"a.{extension}"), holes)


@pytest.fixture
def read(tmp_path):
    """Reads bytes, or what tifffile writes with these options."""

    def read(content, max_pixels=2**28, **tiff_options):
        if isinstance(content, np.ndarray):
            tifffile.imwrite(tmp_path / "file", content, **tiff_options)
        else:
            (tmp_path / "file").write_bytes(content)
        return il.read_image(tmp_path / "file", max_pixels=max_pixels)

    return read


@pytest.mark.parametrize("planar", ["contig", "separate"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compression": "lzw", "tile": (16, 16)},
        {"compression": "zlib", "predictor": True, "rowsperstrip": 5},
        {"compression": "zstd", "bigtiff": True},
        {"compression": "packbits", "byteorder": ">"},
        {"compression": "lzma"},
    ],
    ids=str,
)
def test_tiff_of_any_bands_and_storage(read, rng, planar, options):
    for dtype in ("u1", "i1", "u2", "i4", "f4"):
        for photometric, count in [("minisblack", n) for n in (2, 3, 7)] + [("rgb", 3), ("rgb", 5)]:
            bands = noise(rng, (19, 21, count), dtype)
            stored = np.moveaxis(bands, 2, 0) if planar == "separate" else bands
            back = read(stored, photometric=photometric, planarconfig=planar, **options)
            assert_array_equal(back, bands, strict=True)


def four_bit_tiff(row):
    """One row of bytes, relabelled as twice as many samples of 4 bits."""
    file = io.BytesIO()
    tifffile.imwrite(file, np.uint8([row]), metadata=None)
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        tiff.pages[0].tags["BitsPerSample"].overwrite(4)
        tiff.pages[0].tags["ImageWidth"].overwrite(2 * len(row))
    return file.getvalue()


def test_tiff_samples_become_what_a_viewer_shows(read, rng, colour_photo):
    assert read(np.uint8([[0, 55]]), photometric="miniswhite").tolist() == [[255, 200]]
    assert read(np.int16([[-32768, 5]]), photometric="miniswhite").tolist() == [[32767, -6]]
    assert read(np.array([[True, False]]), photometric="miniswhite").tolist() == [[0, 255]]
    assert read(four_bit_tiff([0x05, 0xF0])).tolist() == [[0, 85, 255, 0]]
    with pytest.warns(il.InputWarning, match="min-is-white"):
        assert read(np.float32([[0, 5]]), photometric="miniswhite").tolist() == [[0, 5]]

    inks = np.uint16([[[0, 65535, 1000, 0], [0, 0, 0, 65535]]])
    assert read(inks, photometric="separated").tolist() == [[[65535, 0, 64535], [0, 0, 0]]]
    premultiplied = np.uint16([[[1000, 13107, 0, 13107], [0, 0, 0, 0]]])
    straight = read(premultiplied, photometric="rgb", extrasamples=["assocalpha"])
    assert straight.tolist() == [[[5000, 65535, 0, 13107], [0, 0, 0, 0]]]

    palette = noise(rng, (3, 65536), "u2")
    shown = read(np.uint16([[7, 60000]]), photometric="palette", colormap=palette)
    assert_array_equal(shown[0], palette.T[[7, 60000]] >> 8)
    assert il.psnr(colour_photo, read(colour_photo, compression="jpeg")) > 30


def test_bands_on_separate_pages_are_one_picture(read, rng):
    bands = noise(rng, (20, 30, 6), "u2")
    assert_array_equal(read(bands), bands)  # 20 pages, as tifffile stores it unasked
    assert_array_equal(read(np.moveaxis(bands, 2, 0), imagej=True, metadata={"axes": "CYX"}), bands)


def test_reduced_copies_are_no_frames(tmp_path, photo):
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        tiff.write(photo, metadata=None)
        tiff.write(photo[::2, ::2], subfiletype=1, metadata=None)
    assert_array_equal(il.read_image(tmp_path / "a.tif"), photo)


@pytest.mark.parametrize("kind", ["GIF", "PNG", "TIFF", "WEBP", "AVIF", "MPO", "JXL", "deep TIFF"])
def test_further_frames_are_named(read, photo, kind):
    frames = np.stack([photo, 255 - photo, photo // 2, photo // 3, photo // 4])
    file = io.BytesIO()
    if kind == "JXL":
        file.write(imagecodecs.jpegxl_encode(frames[..., None], lossless=True))
    elif kind == "deep TIFF":
        tifffile.imwrite(file, frames.astype("f4"))
    else:
        first, *others = map(PIL.Image.fromarray, frames)
        first.save(file, kind, save_all=True, append_images=others)
    with pytest.warns(il.InputWarning, match=r"first of its (5|several) frames"):
        image = read(file.getvalue())
    assert il.psnr(photo, np.atleast_3d(image)[..., 0]) > 25


@pytest.mark.parametrize("count", [1, 3, 4])
@pytest.mark.parametrize("bits", [10, 12])
def test_ten_and_twelve_bits_fill_sixteen(read, rng, bits, count):
    samples = rng.integers(0, 2**bits, (20, 30, count), np.uint16).squeeze()
    stretched = np.rint(samples * (65535 / (2**bits - 1))).astype(np.uint16)
    avif = imagecodecs.avif_encode(samples, 100, bitspersample=bits)
    assert_array_equal(read(avif), stretched, strict=True)
    jpeg_xl = imagecodecs.jpegxl_encode(samples, lossless=True, bitspersample=bits)
    assert_array_equal(read(jpeg_xl), stretched, strict=True)
    jpeg_2000 = imagecodecs.jpeg2k_encode(samples, 0, reversible=True, bitspersample=bits)
    assert_array_equal(read(jpeg_2000), samples << (16 - bits), strict=True)


def test_signed_float_and_many_bands_keep_their_values(read, rng):
    for image in (noise(rng, (9, 11), "i2"), noise(rng, (9, 11, 6), "u1")):
        assert_array_equal(read(imagecodecs.jpeg2k_encode(image, 0, reversible=True)), image)
    bright = rng.random((9, 11, 3), "f4") * 9
    assert_array_equal(read(imagecodecs.jpegxl_encode(bright, lossless=True)), bright)
    planes = noise(rng, (6, 9, 11), "u2")
    jpeg_xl = imagecodecs.jpegxl_encode(planes, lossless=True, planar=True, photometric="gray")
    assert_array_equal(read(jpeg_xl), np.moveaxis(planes, 0, 2))


def test_avif_holds_twelve_bits_and_says_so(tmp_path, rng):
    deep = noise(rng, (9, 11, 3), "u2")
    with pytest.warns(il.InputWarning, match="cut to 12"):
        il.write_image(tmp_path / "a.avif", deep)
    back = il.read_image(tmp_path / "a.avif")
    assert np.abs(back - deep.astype(float)).max() <= 65535 / 4095 / 2 + 0.5
    il.write_image(tmp_path / "a.avif", back)  # which loses nothing more
    assert_array_equal(il.read_image(tmp_path / "a.avif"), back)


@pytest.mark.parametrize("shape", [(8, 16), (64, 64), (48, 64), (37, 600), (9000, 3)])
@pytest.mark.parametrize("extension", ["jxl", "jp2", "j2k", "avif", "tif"])
def test_the_size_is_known_from_the_header(tmp_path, extension, shape):
    il.write_image(tmp_path / f"a.{extension}", np.zeros(shape, np.uint16))
    with pytest.raises(il.InputError, match=f"{shape[1]}×{shape[0]}"):
        il.read_image(tmp_path / f"a.{extension}", max_pixels=np.prod(shape) - 1)


def test_heic_without_its_decoder_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(il.FormatError, match=r"HEIC.*install pillow-heif"):
        read(b"\0\0\0\x18ftypheic\0\0\0\0mif1heic" + bytes(200))


@pytest.mark.parametrize(("mode", "dtype"), [("RGB", "u1"), ("RGB;16", "u2")])
def test_heic_is_read_upright_and_in_its_depth(read, colour_photo, mode, dtype):
    pillow_heif = pytest.importorskip("pillow_heif", reason="install the extra 'heic'")
    image = colour_photo.astype(dtype) * (np.iinfo(dtype).max // 255)
    exif = PIL.Image.Exif()
    exif[274] = 6
    file = io.BytesIO()
    heic = pillow_heif.from_bytes(mode, image.shape[1::-1], image.tobytes())
    heic.save(file, quality=-1, chroma=444, exif=exif.tobytes())
    back = read(file.getvalue())
    assert back.dtype == dtype and il.psnr(np.rot90(image, -1), back) > 45


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([9e4, 1.1e5], "2 of the values from 90000 to 110000 are clipped"),
        ([-40.0, 0.0, 200.0], "1 of the values .* clipped to 0–255"),
        ([100.0, 900.0], "1 of the values .* clipped"),
        ([0.0, 1e-4], "rounded to 1 levels"),
    ],
)
def test_values_beyond_a_format_are_named(tmp_path, values, message):
    with pytest.warns(il.InputWarning, match=f"{message}.*tif"):
        il.write_image(tmp_path / "a.png", [values])
    il.write_image(tmp_path / "a.tif", [values])
    assert il.read_image(tmp_path / "a.tif").tolist() == [values]


def test_a_fourth_band_need_not_be_alpha(tmp_path, rng):
    bands = noise(rng, (5, 6, 4), "u1")
    for alpha, kind in [(None, 2), (True, 2), (False, 0)]:
        il.write_image(tmp_path / "a.tif", bands, alpha=alpha)
        with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
            assert tiff.pages[0].extrasamples == (kind,)
        assert_array_equal(il.read_image(tmp_path / "a.tif"), bands)
    with pytest.warns(il.InputWarning, match="stored as alpha"):
        il.write_image(tmp_path / "a.png", bands, alpha=False)
