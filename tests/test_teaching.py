"""The scorer for students' codecs, and what figures and widgets show and save."""

import re

import numpy as np
import pytest

import inpaint_lit as il
from inpaint_lit.viz.figures import kept, plot, show
from inpaint_lit.viz.widgets import explore


def test_the_score_is_that_of_the_real_bytes(photo):
    def encode(image, _size):
        return bytes([*image.shape, 90])

    def decode(data):
        height, width, grey = data
        return np.full((height, width), grey)

    row, mean = il.score_codec(encode, decode, images={"a": photo}, ratio=8)
    assert row["bytes"] == 3
    assert row["psnr"] == mean["psnr"] == il.psnr(photo, 0 * photo + 90)
    assert row["jpeg2000"] > row["psnr"]


def test_a_codec_may_neither_overspend_nor_pass_notes(photo):
    notes = {}

    def encode(image, _size):
        notes["picture"] = image
        return b"x"

    with pytest.raises(il.InputError, match="only the bytes"):
        il.score_codec(encode, lambda _: notes["picture"], images={"a": photo})
    with pytest.raises(il.InputError, match="budget is 71"):
        il.score_codec(lambda f, size: bytes(size + 1), bytes, images={"a": photo})


def test_the_scorer_names_the_picture_that_a_decoder_fails_on(photo):
    def encode(image, size):
        return bytes(size)

    with pytest.raises(il.InputError, match=r"the shape \(2, 2\) for a, which has"):
        il.score_codec(encode, lambda _: np.zeros((2, 2)), images={"a": photo})
    with pytest.raises(il.InputError, match="only the bytes of a, decode raised KeyError") as info:
        il.score_codec(encode, lambda data: {}[data], images={"a": photo}, ratio=1)
    assert len(str(info.value)) < 300


@pytest.mark.parametrize("start", [0, 1, 17, 38, 39])
def test_a_saved_widget_has_frames_along_its_first_control(monkeypatch, start):
    monkeypatch.setenv("IN_TEST", "1")
    drawn = []

    def draw(height=start, label="b"):
        drawn.append((height, label))
        return plot({label: [0, height]}, x="x", y=f"up to {height}", size=(2, 1))

    html = explore(draw, height=range(40), label="abc")._repr_mimebundle_()["text/html"]
    frames = re.findall(r'display:(\w+)">height = (\d+)<br><img [^>]*up to (\d+)', html)
    heights = [int(caption) for _, caption, title in frames if caption == title]
    assert len(heights) == 10
    assert heights == sorted(heights)
    assert {0, 39} < set(heights)
    assert [int(caption) for display, caption, _ in frames if display == "block"] == [start]
    assert f'value="{heights.index(start)}"' in html
    assert "label = b" in html
    along_main_control = [(height, "b") for height in heights]
    ends_of_other_control = [(start, "a"), (start, "c")]
    live_picture = [(start, "b")]
    assert sorted(drawn) == sorted(live_picture + along_main_control + ends_of_other_control)


def test_saved_frames_do_not_jump(monkeypatch, photo):
    monkeypatch.setenv("IN_TEST", "1")

    def draw(unused=1):
        return show({f"panel\n{number}": photo for number in range(4)}, width=9)

    html = explore(draw, unused=range(3))._repr_mimebundle_()["text/html"]
    frames = re.findall(r"base64,([\w+/=]+)", html)
    assert len(frames) == 3
    assert len(set(frames)) == 1


@pytest.mark.parametrize("side", [20, 256])
def test_kept_pixels_of_every_grey_stand_out_from_the_unknown_ones(side):
    ramp = np.tile(np.linspace(0, 255, side), (side, 1))
    known = np.zeros(ramp.shape, bool)
    known[side // 2] = True
    shown = show({"": kept(ramp, known)}).figure.axes[0].images[0].get_array()
    assert np.allclose(shown[known], ramp[known][:, None] / 255)
    assert np.linalg.norm(shown[known] - shown[0, 0], axis=1).min() > 0.24
