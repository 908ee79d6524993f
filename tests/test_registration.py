"""A codec or an operator of one's own, by name: in the library, in workers and as a plug-in."""

import dataclasses
import io
import json
import os
import re
import subprocess
import sys
import threading
import zlib
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import distance_transform_edt

import inpaint_lit as il
from inpaint_lit.api._codecs import CODECS
from inpaint_lit.codecs._container import pack, unpack
from inpaint_lit.evaluation._peer_files import PEERS
from inpaint_lit.restoration._methods import METHODS
from inpaint_lit.viz.explorer import pipeline_explorer


def lossless_pair():
    """Local functions, which reach a worker only by value, as those of a notebook do."""

    def encode(image, size):
        file = io.BytesIO()
        np.save(file, image)
        return zlib.compress(file.getvalue())

    def decode(data):
        return np.load(io.BytesIO(zlib.decompress(data)))

    return encode, decode


def register_flat(name, grey):
    """A codec whose every picture is one grey."""

    def decode(data):
        return np.full(tuple(data), grey)

    il.register_codec(name, lambda image, size: bytes(image.shape), decode)


def nearest_operator():
    def nearest(image, known):
        y, x = distance_transform_edt(~known, return_distances=False, return_indices=True)
        return image[y, x]

    return nearest


@pytest.mark.parametrize("shape", [(5, 7), (5, 7, 1), (5, 7, 3), (1, 1)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("name", ["mine", "Größe 2.0"])
def test_a_round_trip_keeps_shape_depth_and_name(rng, shape, dtype, name):
    il.register_codec(name, *lossless_pair())
    image = rng.integers(np.iinfo(dtype).max, size=shape, dtype=dtype)
    data = il.encode(image, size=1000, codec=name)
    back = il.decode(data)
    assert back.dtype == dtype and np.array_equal(back, image)
    info = il.file_info(data)
    assert (info["codec"], info["bits"]) == (name, 8 * image.itemsize)
    assert info["color"] == ("rgb" if shape[2:] == (3,) else "grey")


@pytest.mark.parametrize("budget", [18, 19, 100, 139, 140, 141, 142, 16_396, 16_400])
def test_a_codec_that_takes_all_it_is_offered_fills_the_budget(photo, budget):
    il.register_codec("mine", lambda image, size: bytes(size), print)
    assert budget - 1 <= len(il.encode(photo, size=budget, codec="mine")) <= budget


@pytest.mark.parametrize(
    ("encode", "message"),
    [
        (lambda image, size: bytes(size + 1), "over its budget"),
        (lambda image, size: memoryview(np.zeros(size, np.uint16)), "over its budget"),
        (lambda image, size: "text", "must return bytes, not str"),
        (lambda image, size: 1 / 0, "ZeroDivisionError"),
        (lambda image, size: il.optimize_mask(image, density=2), "file's 100 bytes.*density"),
    ],
)
def test_a_faulty_encoder_is_named(photo, encode, message):
    il.register_codec("mine", encode, print)
    with pytest.raises(il.InputError, match=f"'mine'.*{message}"):
        il.encode(photo, size=100, codec="mine")


@pytest.mark.parametrize(
    ("decode", "message"),
    [
        (lambda data: np.zeros((3, 2)), "decoded the shape"),
        (lambda data: np.full((2, 3), np.nan), "NaN"),
        (lambda data: None, "real numbers"),
        (lambda data: data[99], "IndexError"),
        (lambda data: il.decode_mask(b""), "cannot decode this file.*truncated"),
    ],
)
def test_a_faulty_decoder_is_named(decode, message):
    il.register_codec("mine", lambda image, size: b"", decode)
    data = il.encode(np.zeros((2, 3), np.uint8), size=100, codec="mine")
    with pytest.raises(il.FormatError, match=f"'mine'.*{message}"):
        il.decode(data)


def test_the_encoder_gets_a_copy_and_the_result_is_rounded():
    def encode(image, size):
        image[:] = 0
        return b""

    il.register_codec("mine", encode, lambda data: [[-5.0, 99.6, 300.0]])
    image = np.array([[1, 2, 3]], np.uint8)
    assert il.decode(il.encode(image, size=50, codec="mine")).tolist() == [[0, 100, 255]]
    assert image.tolist() == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 17}, "too small"),
        ({"split_error": 9}, "split_error is for"),
        ({"size": 99, "color": "vq"}, "'vq' is for"),
    ],
)
def test_what_a_registered_codec_cannot_do_is_refused(colour_photo, options, message):
    register_flat("mine", 0)
    with pytest.raises(il.InputError, match=message):
        il.encode(colour_photo, codec="mine", **options)


def test_built_in_names_are_refused():
    for name in ["auto", *CODECS, *PEERS]:
        with pytest.raises(il.InputError, match="built in"):
            il.register_codec(name, print, print)
    for name in list(METHODS):
        with pytest.raises(il.InputError, match="built in"):
            il.register_operator(name, print)


@pytest.mark.parametrize("name", ["", None, b"mine", "=sum", "a\n", "a ", "\x1b[2J", "é" * 33])
def test_bad_names_are_refused(name):
    with pytest.raises(il.InputError, match="a name starts with"):
        il.register_codec(name, print, print)
    with pytest.raises(il.InputError, match="a name starts with"):
        il.register_operator(name, print)


def test_a_name_is_replaced_but_not_by_a_mistake(photo):
    register_flat("mine", 10)
    data = il.encode(photo, size=50, codec="mine")
    register_flat("mine", 20)
    with pytest.raises(il.InputError, match="decode must be a function"):
        il.register_codec("mine", print, None)
    assert (il.decode(data) == 20).all()


def with_payload(payload):
    register_flat("mine", 0)
    contents = unpack(il.encode(np.zeros((2, 2), np.uint8), size=50, codec="mine"), None)
    return pack(dataclasses.replace(contents, payload=payload))


@pytest.mark.parametrize("name", ["named_by_a_file", "named_by_a_file:decode"])
def test_an_unregistered_name_is_reported_and_never_imported(name, tmp_path, monkeypatch):
    (tmp_path / "named_by_a_file.py").write_text("def decode(data): return [[0, 0], [0, 0]]")
    monkeypatch.syspath_prepend(tmp_path)
    data = with_payload(bytes([len(name)]) + name.encode())
    assert il.file_info(data)["codec"] == name
    with pytest.raises(il.FormatError, match=f"{name}.*not registered"):
        il.decode(data)
    assert "named_by_a_file" not in sys.modules


@pytest.mark.parametrize("payload", [b"", b"\0", b"\5abc", b"\2\xff\xfe", b"\2a\x1b", b"\4mesh"])
def test_a_damaged_name_is_a_format_error(payload):
    for read in (il.decode, il.file_info):
        with pytest.raises(il.FormatError, match="damaged"):
            read(with_payload(payload))


def test_compare_runs_the_latest_registration_in_its_workers(photo, tmp_path):
    lock = threading.Lock()
    il.register_codec("unsendable", lambda image, size: lock, print)  # must not disturb the others
    for grey in (100, 200):
        register_flat("mine", grey)
        result = il.compare({"a": photo}, tmp_path, codecs=["mine", "jpeg"], ratios=[4], workers=1)
        assert not result.problems
        assert result.psnr("a", "mine", 4) == pytest.approx(il.psnr(photo, 0 * photo + grey))
        assert (result.crop("a", "mine", 4) == grey).all()
    assert result.reused == 1  # the peer's run
    with pytest.raises(il.InputError, match="'unsendable' cannot be sent"):
        il.compare({"a": photo}, tmp_path, codecs=["unsendable"])


def test_a_workers_decoder_has_the_operators_but_not_the_encoders_variables(photo, tmp_path):
    left_behind = []

    def encode_and_leak(image, size):
        left_behind.append(image)
        return b""

    def decode_by_name(data):
        return il.inpaint(np.full((47, 61), data[0]), known=np.eye(47, 61), method="nearest")

    il.register_operator("nearest", nearest_operator())
    il.register_codec("leaky", encode_and_leak, lambda data: left_behind[0])
    il.register_codec("mine", lambda image, size: b"\x64", decode_by_name)
    expected = pytest.approx(il.psnr(photo, 0 * photo + 100))

    with pytest.warns(il.InputWarning, match="leaky"):
        result = il.compare({"a": photo}, tmp_path, codecs=["leaky", "mine"], ratios=[4], workers=1)
    assert list(result.problems) == ["a, leaky at 4:1"]
    assert result.psnr("a", "mine", 4) == expected

    def encode(image, size):
        return il.encode(image, size=size, codec="mine")

    assert il.score_codec(encode, il.decode, images={"a": photo})[0]["psnr"] == expected


def test_a_registered_operator_acts_as_its_function(photo):
    threads = set()

    def nearest(image, known):
        threads.add(threading.get_ident())
        assert not image[~known].any()
        return nearest_operator()(image, known)

    def pipeline(operator):
        known = il.optimize_mask(photo, operator=operator, rounds=4, exchange_cycles=1)
        values = il.optimize_values(photo, known=known, operator=operator)
        return il.inpaint(values, known=known, method=operator)

    il.register_operator("nearest", print)
    il.register_operator("nearest", nearest)
    assert np.array_equal(pipeline("nearest"), pipeline(nearest))
    assert threads == {threading.get_ident()}
    with pytest.raises(il.InputError, match=r"choose from.*nearest"):
        il.inpaint(photo, known=photo > 99, method="naerest")


def test_the_explorer_offers_both():
    il.register_operator("nearest", nearest_operator())
    register_flat("mine", 7)
    explorer = pipeline_explorer("cat", side=40)
    explorer.controls["operator"].value = "nearest"
    explorer.controls["ratio"].value = 15
    explorer.controls["codec"].value = "mine"
    assert explorer.figure.figure.axes[2].get_title().startswith("mine, 20 bytes")


def test_the_examples_for_contributors_run():
    guide = (Path(__file__).parent.parent / "CONTRIBUTING.md").read_text("utf-8")
    exec("".join(re.findall(r"(?s)```python\n(.*?)```", guide)), scope := {})
    assert il.file_info(scope["data"])["codec"] == "zipped"
    assert len(np.unique(scope["filled"][~scope["known"]], axis=0)) == 1


PLUG_IN = """
import numpy as np
print("a package that chatters")
def encode(image, size): return print("chatter") or bytes([*image.shape, 77])
def decode(data): return np.full(tuple(data[:2]), data[2])
def fill(image, known): return np.where(known, image, 55)
"""
ENTRY_POINTS = """
[inpaint_lit.codecs]
flat = flat_plug_in
broken = no_such_module
rjip = flat_plug_in
[inpaint_lit.operators]
constant = flat_plug_in:fill
"""


def test_an_installed_package_joins_the_command_line(photo, tmp_path):
    site = tmp_path / "site"
    (site / "flat-1.0.dist-info").mkdir(parents=True)
    (site / "flat-1.0.dist-info/METADATA").write_text("Name: flat\nVersion: 1.0\n")
    (site / "flat-1.0.dist-info/entry_points.txt").write_text(ENTRY_POINTS)
    (site / "flat_plug_in.py").write_text(PLUG_IN)
    il.write_image(tmp_path / "in.png", photo)
    il.write_image(tmp_path / "holes.png", photo > 99)

    def run(line, installed=True):
        command = [Path(sys.executable).with_name("inpaint-lit"), *line.split()]
        environment = os.environ | ({"PYTHONPATH": str(site)} if installed else {})
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    done = run("encode in.png -o a.ilit --size 50 --codec flat --json")
    assert json.loads(done.stdout)["codec"] == "flat"
    assert "left out 'broken'" in done.stderr and "'rjip' is built in" in done.stderr
    assert run("decode a.ilit -o back.png").returncode == 0
    assert (il.read_image(tmp_path / "back.png") == 77).all()
    assert "flat" in run("encode --help").stdout

    done = run("compare in.png -o report --codecs flat --ratios 9 --workers 1 --json")
    score = json.loads(done.stdout)["mean_psnr_db"]["flat"]["9:1"]
    assert score == pytest.approx(il.psnr(photo, 0 * photo + 77))

    run("inpaint in.png --holes holes.png -o filled.png --method constant")
    assert np.array_equal(il.read_image(tmp_path / "filled.png"), np.where(photo > 99, 55, photo))

    done = run("decode a.ilit -o other.png", installed=False)
    assert done.returncode == 2 and "'flat', which is not registered" in done.stderr
