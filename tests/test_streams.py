"""Standard input and output, pipes, devices, links, and file systems that refuse things."""

import io
import json
import os
import stat
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile
from numpy.testing import assert_array_equal

import inpaint_lit as il

SCRIPT = Path(sysconfig.get_path("scripts"), "inpaint-lit")
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes and links")


@pytest.fixture(autouse=True)
def files(command, colour_photo, holes):
    il.write_image("photo.png", colour_photo)
    il.write_image("holes.png", holes)
    Path("mask.ilit").write_bytes(il.encode_mask(holes, coder="marwood"))


def shell(line, source=None, **options):
    options.setdefault("stdout", subprocess.PIPE)
    data = source and Path(source).read_bytes()
    return subprocess.run([SCRIPT, *line.split()], input=data, stderr=subprocess.PIPE, **options)


def test_a_picture_goes_through_two_pipes():
    encoded = shell("encode - -o - --size 300 --codec rjip --effort 1 --json", "photo.png")
    assert json.loads(encoded.stderr)["bytes"] == len(encoded.stdout)
    Path("a.ilit").write_bytes(encoded.stdout)
    assert json.loads(shell("info - --json", "a.ilit").stdout)["codec"] == "rjip"
    picture = PIL.Image.open(io.BytesIO(shell("decode - -o -", "a.ilit").stdout))
    assert picture.format == "PNG"
    assert_array_equal(picture, il.decode(encoded.stdout))
    assert not Path("-").exists()


def test_what_png_cannot_hold_goes_out_as_tiff(colour_photo, holes):
    il.write_image("floats.npy", colour_photo / 7)
    done = shell("inpaint floats.npy --holes - -o -", "holes.png")
    expected = il.inpaint(colour_photo / 7, holes=holes)
    assert_array_equal(tifffile.imread(io.BytesIO(done.stdout)), expected)


def test_one_stream_is_both_the_picture_and_its_mask(colour_photo, holes):
    il.write_image("cut.png", np.dstack([colour_photo, ~holes * np.uint8(255)]))
    done = shell("inpaint - --holes - -o - --format webp", "cut.png")
    picture = PIL.Image.open(io.BytesIO(done.stdout))
    assert picture.format == "WEBP" and il.psnr(picture, il.inpaint(colour_photo, holes=holes)) > 60


def test_compare_reads_a_picture_from_a_pipe():
    assert (
        shell("compare - -o out --codecs jpeg --ratios 9 --workers 1", "photo.png").returncode == 0
    )
    assert "standard input,jpeg" in Path("out/results.csv").read_text("utf-8")


def test_a_file_can_still_be_called_dash(command, holes):
    assert not command("decode mask.ilit -o ./- --format png")
    assert_array_equal(il.read_mask("-"), holes)


def test_an_empty_or_overwritten_standard_input_is_refused():
    assert b"empty" in shell("info -", stdin=subprocess.DEVNULL).stderr
    with open("photo.png", "rb") as file:
        done = shell("inpaint - --holes holes.png -o photo.png", stdin=file)
    assert done.returncode == 2 and b"also an input" in done.stderr


@needs_posix
def test_named_pipes_are_read_and_written_and_stay_pipes(command, holes):
    os.mkfifo("in")
    os.mkfifo("out")
    with ThreadPoolExecutor() as threads:
        threads.submit(Path("in").write_bytes, Path("mask.ilit").read_bytes())
        received = threads.submit(il.read_mask, "out")
        assert not command("decode in -o out")
        assert_array_equal(received.result(), holes)
    assert stat.S_ISFIFO(os.stat("out").st_mode)


@needs_posix
def test_devices(command, holes):
    assert not command("decode mask.ilit -o /dev/null") and "marwood" in command.output
    assert stat.S_ISCHR(os.stat("/dev/null").st_mode)
    done = shell("decode /dev/stdin -o /dev/stdout", "mask.ilit")
    assert b"marwood" in done.stderr and done.stdout.endswith(b"IEND\xaeB`\x82")


@needs_posix
def test_a_file_is_not_printed_to_a_terminal():
    controller, terminal = os.openpty()
    done = shell("decode mask.ilit -o -", stdout=terminal)
    os.close(controller)
    os.close(terminal)
    assert done.returncode == 2 and b"terminal" in done.stderr


@needs_posix
@pytest.mark.parametrize("line", ["info mask.ilit", "decode mask.ilit -o -", "--help"])
def test_a_closed_pipe_is_no_error_to_report(line):
    reader, writer = os.pipe()
    os.close(reader)
    done = shell(line, stdout=writer, env=os.environ | {"PYTHONUNBUFFERED": ""})
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_one_line():
    with open("/dev/full", "wb") as full:
        done = shell("decode mask.ilit -o -", stdout=full)
    assert done.returncode == 2 and done.stderr.count(b"\n") == 1 and b"space" in done.stderr


def test_a_file_system_without_permissions(monkeypatch, photo):
    def refuse(*_, **__):
        raise PermissionError(1, "Operation not permitted")

    monkeypatch.setattr(Path, "chmod", refuse)
    il.write_image("photo.png", photo)
    assert_array_equal(il.read_image("photo.png"), photo)
    assert not list(Path().glob(".*"))


@needs_posix
@pytest.mark.parametrize(
    "line",
    [
        "decode mask.ilit -o loop.png",
        "decode mask.ilit -o loop.png/a.png",
        "info loop.png",
        "inpaint loop.png --holes holes.png -o a.png",
        "inpaint photo.png --holes loop.png -o a.png",
        "optimize photo.png -o loop.png",
    ],
)
def test_a_loop_of_links_is_one_line(command, photo, line):
    os.symlink("loop.png", "loop.png")
    (error,) = command(line, status=2)
    assert "loop.png" in error
    with pytest.raises(il.InputError, match="symbolic links"):
        il.write_image("loop.png", photo)
    assert os.readlink("loop.png") == "loop.png"
