"""The command line, as a user meets it."""

import json
import os
import signal
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import numpy as np
import pytest

import inpaint_lit as il
from inpaint_lit.cli.main import main

SCRIPT = Path(sysconfig.get_path("scripts"), "inpaint-lit")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, colour_photo):
    monkeypatch.chdir(tmp_path)
    il.write_image("photo.png", colour_photo)
    il.write_image("deep.png", colour_photo * np.uint16(257))
    il.write_image("holes.png", np.eye(47, 61, dtype=bool))
    il.write_image("small.png", np.eye(5, dtype=bool))
    Path("notes.txt").write_text("no picture")
    os.link("photo.png", "link.png")


def run(capsys, line):
    assert main([*line.split(), "--json"]) == 0
    out, err = capsys.readouterr()
    assert err == ""
    return json.loads(out)


def test_demo_from_the_installed_script():
    done = subprocess.run([SCRIPT, "demo", "--json"], capture_output=True, text=True, check=True)
    result = json.loads(done.stdout)
    assert np.all(np.diff(list(result["psnr_db"].values())[:3]) > 0.5) and done.stderr == ""
    assert il.read_image(result["picture"]).shape[1] > 3 * 512


def test_inpaint(capsys, colour_photo):
    for flag in ("holes", "known"):
        run(capsys, f"inpaint photo.png --{flag} holes.png -o out.png")
        expected = il.inpaint(colour_photo, **{flag: np.eye(47, 61)})
        assert np.array_equal(il.read_image("out.png"), expected)


@pytest.mark.parametrize("name", ["photo.png", "deep.png"])
def test_what_optimize_writes_is_enough_to_reconstruct(capsys, name):
    result = run(capsys, f"optimize {name} --density 0.1 -o a/b")
    assert result["known_pixels"] == il.read_mask("a/b/mask.png").sum() == round(0.1 * 47 * 61)
    assert main(["inpaint", "a/b/values.npy", "--known", "a/b/mask.png", "-o", "again.png"]) == 0
    assert "are clipped" in capsys.readouterr().err  # optimised values overshoot
    again = il.read_image("again.png")
    assert np.array_equal(again, il.read_image("a/b/reconstruction.png"))
    assert il.psnr(il.read_image(name), again) == result["psnr_db"]["optimised_values"]


def test_info(capsys):
    Path("mask.ilit").write_bytes(il.encode_mask(np.eye(4, 6), coder="bpaq-m"))
    result = run(capsys, "info mask.ilit")
    assert (result["coder"], result["height"], result["width"]) == ("bpaq-m", 4, 6)
    assert result["bytes"] == Path("mask.ilit").stat().st_size


@pytest.mark.parametrize("name", ["photo.png", "deep.png"])
def test_encode_and_decode(capsys, name):
    result = run(capsys, f"encode {name} -o a.ilit --size 400 --codec rjip --effort 1")
    assert result["bytes"] == Path("a.ilit").stat().st_size <= 400
    assert run(capsys, "info a.ilit")["ratio"] == pytest.approx(
        il.read_image(name).nbytes / result["bytes"]
    )
    run(capsys, "decode a.ilit -o back.png")
    assert il.psnr(il.read_image(name), il.read_image("back.png")) == result["psnr_db"] > 20


def test_json_has_no_infinity(capsys):
    assert run(capsys, "optimize photo.png --density 1 -o a")["psnr_db"]["true_values"] is None


MISTAKES = {
    "": "COMMAND",
    "encode photo.png -o a.ilit": "--ratio",
    "encode photo.png -o a.ilit --size 3": "smallest possible size is 15 bytes",
    "encode photo.png -o deep.png --size 300": "use .ilit",
    "decode photo.png -o a.png": "not an .ilit file",
    "info photo.png": "not an .ilit file",
    "info gone.ilit": "cannot open",
    "inpaint photo.png -o out.png": "--holes",
    "inpaint photo.png --holes holes.png --known holes.png -o out.png": "not allowed",
    "inpaint gone.png --holes holes.png -o out.png": "gone.png",
    "inpaint notes.txt --holes holes.png -o out.png": "not an image",
    "inpaint photo.png --holes small.png -o out.png": "(5, 5)",
    "inpaint photo.png --holes holes.png -o link.png": "also an input",
    "inpaint photo.png --holes holes.png -o holes.png": "also an input",
    "inpaint photo.png --holes holes.png -o gone/out.png": "does not exist",
    "inpaint deep.png --holes holes.png -o out.jpg": "16 bits",
    "inpaint photo.png --holes holes.png -o out.png --method magic": "diffusion",
    "inpaint photo.png --holes holes.png -o out.png --max-pixels 9": "--max-pixels",
    "inpaint photo.png --holes holes.png -o out.png --format tif": "--format",
    "inpaint photo.png --holes holes.png -o out --format doc": ".png",
    "inpaint photo.png --holes holes.png -o out.png --channel-axis 0": ".npy",
    "inpaint holes.png --holes holes.png -o out.png --alpha": "alpha",
    "inpaint . --holes holes.png -o .": "also an input",
    "inpaint . --holes holes.png -o -": "needs a folder",
    "inpaint . --holes holes.png -o notes.txt": "needs a folder",
    "inpaint . --holes holes.png -o out --method magic": "diffusion",
    "inpaint . --holes holes.png -o out --solver magic": "oras",
    "inpaint . --holes gone.png -o out": "gone.png",
    "optimize photo.png -o -": "folder",
    "compare - photo.png -o out": "only picture",
    "optimize photo.png --density 5 -o .": "(0, 1]",
    "optimize photo.png -o notes.txt": "cannot create",
}


@pytest.mark.parametrize("line", MISTAKES)
def test_a_mistake_is_one_line_and_changes_nothing(capsys, tmp_path, line):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert out == "" and err.count("\n") == 1 and MISTAKES[line] in err
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


def test_help_lists_the_methods(capsys):
    with pytest.raises(SystemExit):
        main(["optimize", "--help"])
    assert "sparsify" in capsys.readouterr().out


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_cleanly():
    command = [SCRIPT, "optimize", "photo.png", "--exchange-cycles", "1000000", "-o", "out"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not Path("out").exists() and process.poll() is None:
            time.sleep(0.1)
        time.sleep(4)
        process.send_signal(signal.SIGINT)
        try:
            assert process.wait(60) == 130
        finally:
            process.kill()
        assert process.stderr.read() == "inpaint-lit: interrupted\n"
    assert not list(Path("out").iterdir())
