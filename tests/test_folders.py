"""`inpaint` on a folder of pictures."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import inpaint_lit as il


def put(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, bytes):
            Path(name).write_bytes(content)
        else:
            il.write_image(name, content)


def files_in(folder):
    found = (path for path in Path(folder).rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in found)


def test_masks_are_paired_by_name_and_known_pixels_stay(command, colour_photo, holes):
    pairs = {
        "a.jpg": ("a.png", "a.png"),
        "v1.2.tif": ("v1.2.bmp", "v1.2.tif"),
        "trip/a.PNG": ("trip/A.png", "trip/a.PNG"),
        "e\u0301.png": ("é.png", "e\u0301.png"),
        "c.jxl": ("c.jxl.png", "c.png"),
    }
    for shift, (name, (mask, _)) in enumerate(pairs.items()):
        put({f"in/{name}": colour_photo, f"masks/{mask}": np.roll(holes, shift, axis=1)})
    assert not command("inpaint in --holes masks -o out --json")
    summary = json.loads(command.output)
    assert (summary["pictures"], summary["filled_pixels"]) == (5, 5 * holes.sum())
    assert files_in("out") == sorted(result for _, result in pairs.values())
    for name, (mask, result) in pairs.items():
        expected = il.inpaint(il.read_image(f"in/{name}"), holes=il.read_mask(f"masks/{mask}"))
        assert_array_equal(il.read_image(f"out/{result}"), expected)

    assert not command("inpaint in/a.jpg --holes masks -o one.png")
    assert_array_equal(il.read_image("one.png"), il.read_image("out/a.png"))


def test_one_mask_and_the_results_may_lie_among_the_pictures(command, photo, holes):
    put({"in/a.jpg": photo, "in/a.png": 255 - photo, "in/mask.png": holes, "in/.hidden.png": photo})
    for _ in range(2):
        assert not command("inpaint in --holes in/mask.png -o in/out")
        assert files_in("in/out") == ["a.jpg.png", "a.png"]
    assert not command("inpaint in --holes in/mask.png -o as_tiff --format tif")
    assert_array_equal(il.read_image("as_tiff/a.png.tif"), il.read_image("in/out/a.png"))


def test_pictures_that_mark_their_own_holes(command, photo, holes):
    put({"maps/a.tif": np.where(holes, np.nan, photo)})
    put({"cut/a.png": np.dstack([photo, ~holes * np.uint8(255)])})
    assert not command("inpaint maps -o out") and not command("inpaint cut --holes cut -o out")
    assert np.abs(il.read_image("out/a.tif") - il.read_image("out/a.png")[..., 0]).max() < 0.6


def test_each_failure_is_named_and_the_run_goes_on(command, photo, holes):
    put({f"in/{name}.png": photo for name in ("b_unmasked", "c_small", "d_twice", "z_good")})
    put({"in/a_damaged.png": b"\x89PNG\r\n\x1a\n", "in/e_empty.jpg": b"", "in/notes.txt": b"text"})
    put({f"masks/{name}": holes for name in ("d_twice.bmp", "d_twice.tif", "z_good.png")})
    put({"masks/c_small.png": holes[1:], "masks/z_good.txt": b"text"})
    errors = command("inpaint in --holes masks -o out --json", status=2)
    causes = ["cut short", "no mask", "shape", "several masks", "not an image", "skipped"]
    for line, name, cause in zip(errors, files_in("in")[:-1], causes, strict=True):
        assert name in line and cause in line
    assert len(json.loads(command.output)["failed"]) == 5 and files_in("out") == ["z_good.png"]


def test_a_warning_names_its_picture_each_time(command, photo):
    put({"in/a.png": photo, "in/b.png": photo, "in/notes.txt": b"text", "mask.png": photo})
    first, second, _ = command("inpaint in --holes mask.png -o out")
    assert "a.png" in first and "b.png" in second and "photograph" in second


def test_no_result_replaces_an_input(command, photo, holes):
    put({"all/in/in/a.png": photo, "all/in/a.png": 255 - photo, "mask.png": holes})
    (error,) = command("inpaint all/in --holes mask.png -o all", status=2)
    assert "also an input" in error
    assert_array_equal(il.read_image("all/in/a.png"), 255 - photo)


def test_a_folder_without_pictures_is_a_mistake(command, holes):
    put({"in/.keep": b"", "mask.png": holes})
    assert "no pictures" in command("inpaint in --holes mask.png -o out", status=2)[0]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes and links")
def test_pipes_and_links_in_a_folder_are_named_and_not_followed(command, photo, holes):
    put({"in/a.png": photo, "mask.png": holes})
    os.mkfifo("in/pipe.png")
    os.symlink(".", "in/back")
    back, pipe = command("inpaint in --holes mask.png -o out", status=2)
    assert "link" in back and "pipe" in pipe and files_in("out") == ["a.png"]


def test_a_terminal_shows_progress(command, photo, holes, monkeypatch):
    put({"in/a.png": photo, "in/b.png": photo, "mask.png": holes})
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert any(
        "inpainting" in line and "/2" in line
        for line in command("inpaint in --holes mask.png -o out")
    )
