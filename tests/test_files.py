"""The rows of the input table that concern files."""

import struct
import subprocess
import sys
import zlib

import numpy as np
import PIL.ExifTags
import PIL.Image
import png
import pytest

import inpaint_lit as il


def read_with_pypng(path):
    width, height, rows, info = png.Reader(bytes=path.read_bytes()).read()
    pixels = np.array([list(row) for row in rows]).reshape(height, width, -1)
    if info.get("palette") and pixels.shape[2] == 1:
        return np.array(info["palette"], np.uint8)[pixels[..., 0]]
    dtype = np.uint16 if info["bitdepth"] == 16 else np.uint8
    top = np.iinfo(dtype).max
    scaled = pixels * top // (2 ** info["bitdepth"] - 1)
    if "transparent" in info:
        opaque = (pixels != info["transparent"]).any(axis=2)
        scaled = np.dstack([scaled, np.where(opaque, top, 0)])
    if scaled.shape[2] == 1:
        scaled = scaled[..., 0]
    return scaled.astype(dtype)


def test_pngsuite(data):
    paths = sorted(data.glob("formats/pngsuite/**/*.png"))
    assert len(paths) == 161
    for path in paths:
        expected = read_with_pypng(path)
        np.testing.assert_array_equal(il.read_image(path), expected, path.name, strict=True)


def test_exif_files_show_one_upright_scene(data):
    images = [il.read_image(path) for path in sorted(data.glob("formats/exif-orientation/*.jpg"))]
    assert len(images) == 8
    assert all(il.psnr(images[0], image) > 20 for image in images)


# What to do to an upright picture, so that each EXIF orientation shows it upright again.
STORED_AS = {
    2: PIL.Image.Transpose.FLIP_LEFT_RIGHT,
    3: PIL.Image.Transpose.ROTATE_180,
    4: PIL.Image.Transpose.FLIP_TOP_BOTTOM,
    5: PIL.Image.Transpose.TRANSPOSE,
    6: PIL.Image.Transpose.ROTATE_90,
    7: PIL.Image.Transpose.TRANSVERSE,
    8: PIL.Image.Transpose.ROTATE_270,
}


@pytest.mark.parametrize("extension", ["png", "tif", "webp"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation(tmp_path, colour_photo, extension, orientation):
    stored = PIL.Image.fromarray(colour_photo)
    if orientation in STORED_AS:
        stored = stored.transpose(STORED_AS[orientation])
    exif = PIL.Image.Exif()
    exif[PIL.ExifTags.Base.Orientation] = orientation
    stored.save(tmp_path / f"a.{extension}", exif=exif, lossless=True)
    assert np.array_equal(il.read_image(tmp_path / f"a.{extension}"), colour_photo)


@pytest.mark.parametrize(
    ("mode", "extension"),
    [("P", "png"), ("P", "bmp"), ("1", "tif"), ("CMYK", "jpg"), ("CMYK", "tif")],
)
def test_what_a_viewer_shows(tmp_path, colour_photo, mode, extension):
    path = tmp_path / f"a.{extension}"
    PIL.Image.fromarray(colour_photo).convert(mode).save(path)
    with PIL.Image.open(path) as picture:
        assert np.array_equal(il.read_image(path), picture.convert("L" if mode == "1" else "RGB"))


def test_checking_a_plain_array_does_not_load_pillow():
    code = """
import sys
from inpaint_lit.core._checks import as_image
as_image([[1, 2]])
assert "PIL" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_huge_picture_is_refused_from_its_header(tmp_path):
    header = b"IHDR" + struct.pack(">IIBBBBB", 20000, 20000, 8, 0, 0, 0, 0)
    chunk = struct.pack(">I", 13) + header + struct.pack(">I", zlib.crc32(header))
    (tmp_path / "a").write_bytes(b"\x89PNG\r\n\x1a\n" + chunk)
    (tmp_path / "b").write_bytes(b"P5 20000 20000 255\n")
    for name in "ab":
        with pytest.raises(il.InputError, match="max_pixels"):
            il.read_image(tmp_path / name)
    with pytest.raises(il.FormatError, match="cut short"):
        il.read_image(tmp_path / "a", max_pixels=2**29)


@pytest.mark.parametrize(
    "extension", ["png", "jpg", "tif", "bmp", "webp", "ppm", "npy", "avif", "jxl", "jp2", "j2k"]
)
def test_a_cut_file_is_a_format_error(tmp_path, colour_photo, extension):
    path = tmp_path / f"a.{extension}"
    il.write_image(path, colour_photo)
    whole = path.read_bytes()
    for length in (0, 10, len(whole) // 2):
        path.write_bytes(whole[:length])
        with pytest.raises(il.FormatError):
            il.read_image(path)


@pytest.mark.parametrize(
    ("name", "image", "cause"),
    [
        ("a.jpg", np.zeros((2, 2), np.uint16), "16 bits"),
        ("a.jpg", np.zeros((2, 2, 4), np.uint8), "4 channels"),
        ("a.png", np.full((2, 2), np.nan), "NaN"),
        ("a.xyz", np.zeros((2, 2)), r"\.png"),
    ],
)
def test_a_refused_write_keeps_the_old_file(tmp_path, name, image, cause):
    (tmp_path / name).write_bytes(b"old")
    with pytest.raises(il.InputError, match=cause):
        il.write_image(tmp_path / name, image)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
