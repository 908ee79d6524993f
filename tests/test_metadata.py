"""The `inpaint` command carries metadata over, and names what it cannot. Pillow is the witness."""

import struct
from pathlib import Path

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import ImageCms, PngImagePlugin
from PIL.ExifTags import GPS, IFD, Base

import inpaint_lit as il

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta><rdf:Description tiff:Orientation="6" dc:title="a title"/></x:xmpmeta>'
MAP_TAGS = [
    (33550, "d", 3, (30.0, 30.0, 0.0)),
    (33922, "d", 6, (0.0, 0.0, 0.0, 5e5, 4e6, 0.0)),
    (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 32633)),
    (34737, "s", 0, "WGS 84 / UTM zone 33N|"),
]


@pytest.fixture(autouse=True)
def mask(command, holes):
    il.write_image("holes.png", holes)


def save_from_a_camera(name, upright):
    exif = PIL.Image.Exif()
    exif[Base.Orientation] = 6
    exif[Base.Model] = "a camera"
    exif[IFD.Exif] = {Base.DateTimeOriginal: "2020:01:02 03:04:05", Base.ExposureTime: 0.25}
    exif[IFD.GPSInfo] = {GPS.GPSLatitudeRef: "N", GPS.GPSLatitude: (49.0, 15.0, 0.0)}
    exif[Base.XResolution], exif[Base.YResolution] = 150.0, 300.0
    stored = PIL.Image.fromarray(np.rot90(upright))
    stored.save(name, icc_profile=PROFILE, exif=exif.tobytes(), dpi=(150, 300), xmp=XMP)


@pytest.mark.parametrize("output", ["png", "tif", "jpg", "webp"])
@pytest.mark.parametrize("source", ["png", "tif", "jpg", "webp", "avif"])
def test_profile_resolution_and_exif_are_carried_over(command, colour_photo, source, output):
    save_from_a_camera(f"in.{source}", colour_photo)
    errors = command(f"inpaint in.{source} --holes holes.png -o out.{output}")
    assert len(errors) == (output == "jpg") and not any("not kept" in line for line in errors)

    with PIL.Image.open(f"out.{output}") as picture:
        exif = picture.getexif()
        assert picture.size == (61, 47) and exif.get(Base.Orientation, 1) == 1
        assert picture.info["icc_profile"] == PROFILE
        resolution = picture.info.get("dpi") or (exif[Base.XResolution], exif[Base.YResolution])
        assert list(map(float, resolution)) == pytest.approx([300, 150], abs=0.02)
        assert exif[Base.Model] == "a camera"
        assert exif.get_ifd(IFD.Exif)[Base.ExposureTime] == 0.25
        assert exif.get_ifd(IFD.GPSInfo)[GPS.GPSLatitude] == (49, 15, 0)
        if source not in ("png", "tif"):  # Pillow does not write XMP into those
            assert picture.info["xmp"] == XMP.replace(b'"6"', b'"1"')


def test_exif_stays_byte_for_byte_less_its_rotation_and_thumbnail(command, colour_photo):
    artist, thumbnail = "Jörg\0".encode(), b"what was painted out"

    def block(orientation, link, thumbnail):
        first = struct.pack(">H HHIHH HHII I", 2, 274, 3, 1, orientation, 0, 315, 2, 6, 38, link)
        second = struct.pack(">H HHII HHII I", 2, 513, 4, 1, 74, 514, 4, 1, len(thumbnail), 0)
        return b"Exif\0\0MM\0*\0\0\0\x08" + first + artist + second + thumbnail

    PIL.Image.fromarray(colour_photo).save("in.jpg", exif=block(3, 44, thumbnail))
    assert not command("inpaint in.jpg --holes holes.png -o out.png")
    with PIL.Image.open("out.png") as picture:
        assert picture.info["exif"] == block(1, 0, bytes(len(thumbnail)))
    assert not command("inpaint in.jpg --holes holes.png -o out.tif")
    assert tags_of("out.tif")[Base.Artist] == "Jörg"


def test_a_deep_png_keeps_its_profile_and_text(command, photo):
    text = PngImagePlugin.PngInfo()
    text.add_text("Title", "a title")
    PIL.Image.fromarray(photo * np.uint16(257)).save("in.png", icc_profile=PROFILE, pnginfo=text)
    assert not command("inpaint in.png --holes holes.png -o out.png")
    with PIL.Image.open("out.png") as picture:
        assert (picture.mode, picture.info["Title"]) == ("I;16", "a title")
        assert picture.info["icc_profile"] == PROFILE


@pytest.mark.parametrize("output", ["ppm", "npy", "jxl", "jp2", "avif"])
def test_what_a_format_cannot_keep_is_named_in_one_line(command, colour_photo, output):
    save_from_a_camera("in.jpg", colour_photo)
    (line,) = command(f"inpaint in.jpg --holes holes.png -o out.{output}")
    assert "not kept: colour profile, resolution, EXIF, XMP; .png keeps more" in line


def test_encode_names_what_stays_behind(command, colour_photo):
    save_from_a_camera("in.jpg", colour_photo)
    (line,) = command("encode in.jpg -o a.ilit --ratio 20 --codec rjip --effort 1")
    assert "colour profile" in line and "EXIF" in line


@pytest.mark.parametrize("source", ["png", "jpg", "tif", "webp", "avif", "jxl", "jp2", "ppm"])
def test_a_plain_file_has_nothing_to_lose(command, colour_photo, source):
    il.write_image(f"in.{source}", colour_photo)
    assert not command(f"inpaint in.{source} --holes holes.png -o out.ppm")


def test_jpeg_and_rounding_are_said_to_change_known_pixels(command, photo):
    il.write_image("in.png", photo)
    (line,) = command("inpaint in.png --holes holes.png -o out.jpg")
    assert "known" in line and ".png" in line
    il.write_image("in.tif", photo / 2 + 0.25)
    (line,) = command("inpaint in.tif --holes holes.png -o out.png")
    assert "rounded" in line and ".tif" in line


def test_a_profile_of_inks_is_not_attached_to_rgb(command, colour_photo):
    PIL.Image.fromarray(colour_photo).convert("CMYK").save("in.jpg", icc_profile=b"of a printer")
    assert "CMYK" in command("inpaint in.jpg --holes holes.png -o out.png")[0]
    with PIL.Image.open("out.png") as picture:
        assert "icc_profile" not in picture.info


def test_damaged_exif_costs_only_itself(command, colour_photo, holes):
    PIL.Image.fromarray(colour_photo).save("in.png", exif=b"Exif\0\0" + b"rubbish" * 9)
    assert "damaged EXIF" in command("inpaint in.png --holes holes.png -o out.png")[0]
    assert_array_equal(il.read_image("out.png"), il.inpaint(colour_photo, holes=holes))


def tags_of(name):
    with tifffile.TiffFile(name) as tiff:
        return {tag.code: tag.value for tag in tiff.pages[0].tags}


@pytest.mark.parametrize("options", [{}, {"bigtiff": True, "byteorder": ">"}], ids=str)
def test_a_map_keeps_its_position_and_its_bands(command, colour_photo, options):
    notes = '<GDALMetadata><Item name="SCALE" sample="0">0.1</Item>{}</GDALMetadata>'
    stale = '<Item name="STATISTICS_MEAN" sample="0">7</Item>'
    tags = [
        *MAP_TAGS,
        (42112, "s", 0, notes.format(stale)),
        (42113, "s", 0, "-1"),
        (315, "s", 0, "us"),
    ]
    bands = colour_photo.astype(np.int16)
    tifffile.imwrite(
        "in.tif", bands, photometric="minisblack", planarconfig="contig", extratags=tags, **options
    )
    assert not command("inpaint in.tif --holes holes.png -o out.tif")
    found = tags_of("out.tif")
    assert [found[tag[0]] for tag in MAP_TAGS] == [tag[3] for tag in MAP_TAGS]
    assert (found[42112], found[42113], found[315]) == (notes.format(""), "-1", "us")
    assert found[Base.PhotometricInterpretation] == tifffile.PHOTOMETRIC.MINISBLACK

    (line,) = command("inpaint in.tif --holes holes.png -o out.png")
    assert "map position" in line and ".tif keeps more" in line


def test_a_tiffs_other_tags_are_kept_or_named(command, photo):
    tags = [(269, "s", 0, "a page"), (34682, "s", 0, "[Beam]")]
    options = {"resolution": (2.5, 5), "resolutionunit": "none", "metadata": {"gain": 2}}
    tifffile.imwrite("in.tif", photo, extratags=tags, **options)
    (line,) = command("inpaint in.tif --holes holes.png -o out.tif")
    assert "FEI" in line and "description" in line and "without a unit" in line
    assert tags_of("out.tif")[269] == "a page"


def test_the_position_of_a_jpeg_2000_goes_into_a_tiff(command, photo):
    tifffile.imwrite("pixel.tif", np.uint8([[0]]), extratags=MAP_TAGS)
    body = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03") + Path("pixel.tif").read_bytes()
    box = struct.pack(">I4s", 8 + len(body), b"uuid") + body
    Path("in.jp2").write_bytes(imagecodecs.jpeg2k_encode(photo, 0, reversible=True) + box)
    assert not command("inpaint in.jp2 --holes holes.png -o out.tif")
    assert tags_of("out.tif")[33922] == MAP_TAGS[1][3]


def test_a_world_file_and_a_wide_colour_space_are_named(command, colour_photo):
    Path("in.avif").write_bytes(imagecodecs.avif_encode(colour_photo, primaries=9, transfer=16))
    Path("in.wld").write_text("30\n0\n0\n-30\n500000\n4000000\n")
    (line,) = command("inpaint in.avif --holes holes.png -o out.png")
    assert "HDR" in line and "in.wld" in line
