"""What the comparison finds in a folder, how it names it, and what it says of the rest."""

import json
import os
import warnings
from pathlib import Path, PureWindowsPath

import PIL.Image
import pytest

import inpaint_lit as il
from inpaint_lit.cli.main import main
from inpaint_lit.evaluation import _sources

QUICK = {"codecs": ["jpeg"], "ratios": [4], "workers": 1}
QUICK_ARGUMENTS = ["--codecs", "jpeg", "--ratios", "4", "--workers", "1"]

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links and named pipes")


@pytest.fixture
def folder(tmp_path, photo):
    (tmp_path / "in").mkdir()
    il.write_image(tmp_path / "in/a.png", photo)
    return tmp_path / "in"


def measured(comparison):
    return {row["image"] for row in comparison.rows}


def test_pictures_are_found_by_their_content(folder, photo):
    formats = {"bare": "PNG", "wrong.txt": "JPEG", "b.gif": "GIF", "c.avif": "AVIF"}
    for name, file_format in formats.items():
        PIL.Image.fromarray(photo).save(folder / name, file_format)
    with warnings.catch_warnings(action="error", category=UserWarning):
        comparison = il.compare(folder, folder / "out", **QUICK)
    assert measured(comparison) == {"a.png", *formats}


@posix_only
def test_all_else_is_named_but_for_hidden_files_and_the_output(folder, tmp_path, monkeypatch):
    for name in ("locked", ".git", "out", "../elsewhere"):
        (folder / name).mkdir()
    for name in ("notes.txt", ".hidden", ".git/config", "out/old.txt", "../elsewhere/b.txt"):
        (folder / name).write_text("no picture")
    links = {"broken.png": "nowhere", "loop.png": "loop.png", "linked": "../elsewhere", "up": "."}
    for name, target in links.items():
        (folder / name).symlink_to(target)
    os.mkfifo(folder / "pipe.png")
    list_folder = Path.iterdir

    def refuse_locked(path):  # permissions would not stop the superuser
        if path.name == "locked":
            raise PermissionError(13, "Permission denied")
        return list_folder(path)

    monkeypatch.setattr(Path, "iterdir", refuse_locked)
    with pytest.warns(UserWarning, match="skipped .* and 4 more") as caught:
        comparison = il.compare(folder, folder / "out", **QUICK)
    assert [warning.filename for warning in caught] == [__file__]
    assert measured(comparison) == {"a.png"}
    assert set(comparison.problems) == {"locked", "notes.txt", "pipe.png", *links}
    assert "Permission denied" in comparison.problems["locked"]


def test_the_command_names_a_damaged_picture_once_among_many_other_files(folder, capsys):
    for number in range(300):
        (folder / f"label{number}.txt").write_text("a cat")
    (folder / "torn.png").write_bytes((folder / "a.png").read_bytes()[:99])
    command = ["compare", str(folder), "-o", str(folder / "out"), "--json", *QUICK_ARGUMENTS]
    assert main(command) == 0
    printed = capsys.readouterr()
    assert len(json.loads(printed.out)["skipped"]) == 301
    *labels, rest, torn = printed.err.splitlines()
    assert len(labels) == 20 and all("skipped label" in line for line in labels)
    assert "280 more" in rest and "skipped torn.png" in torn


def test_a_readers_warning_reaches_the_caller_for_each_file(folder, photo):
    first, second = map(PIL.Image.fromarray, (photo, 255 - photo))
    for name in ("b.gif", "c.tif"):
        first.save(folder / name, save_all=True, append_images=[second])
    with pytest.warns(il.InputWarning, match="first of its 2 frames") as caught:
        il.compare(folder, folder / "out", **QUICK)
    for warning, name in zip(caught, ["b.gif", "c.tif"], strict=True):
        assert name in str(warning.message)


def test_arrays_may_have_their_channels_first(tmp_path, colour_photo):
    usual = il.compare({"a": colour_photo}, tmp_path, **QUICK)
    planes = colour_photo.transpose(2, 0, 1)
    assert il.compare({"a": planes}, tmp_path, channel_axis=0, **QUICK).rows == usual.rows


def test_only_pictures_decide_the_names(folder, tmp_path, photo):
    notes = tmp_path / "notes.txt"
    notes.write_text("no picture")
    out = tmp_path / "out"
    assert set(_sources.named_images(tmp_path, out)) == {"a.png", notes.as_posix()}
    PIL.Image.fromarray(photo).save(tmp_path / "bare", "PNG")
    assert set(_sources.named_images(tmp_path, out)) == {"in/a.png", "bare", "notes.txt"}


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        ([r"C:\p\a.png", r"c:\P\old\a.png"], ["a.png", "old/a.png"]),
        ([r"C:\p\a.png", r"D:\p\a.png"], ["C:/p/a.png", "D:/p/a.png"]),
        ([r"C:\a.png", r"\\host\share\a.png"], ["C:/a.png", "//host/share/a.png"]),
    ],
)
def test_names_on_windows(paths, names):
    paths = list(map(PureWindowsPath, paths))
    root = _sources._common_folder(paths)
    assert [_sources._name(path, root) for path in paths] == names


@posix_only
@pytest.mark.parametrize(
    ("source", "output"),
    [("loop", "out"), ("loop/a.png", "out"), ("in", "loop"), ("in", "loop/out"), ("in", "used")],
)
def test_a_loop_of_links_gives_one_line(folder, monkeypatch, capsys, source, output):
    monkeypatch.chdir(folder.parent)
    Path("loop").symlink_to("loop")
    Path("used").mkdir()
    Path("used/crops").symlink_to("crops")
    assert main(["compare", source, "-o", output, *QUICK_ARGUMENTS]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert ("crops" if output == "used" else "loop") in line.replace(str(folder.parent), "")
