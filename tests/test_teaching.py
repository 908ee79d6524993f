"""The scorer for students' codecs, and what the widgets do with bad uploads."""

from datetime import datetime

import numpy as np
import pytest

import inpaint_lit as il
from inpaint_lit.viz.widgets import _PicturePicker


def test_the_score_is_that_of_the_real_bytes(photo):
    def decode(data):
        return np.full((data[0], data[1]), data[2])

    row, mean = il.score_codec(
        lambda f, _: bytes([*f.shape, 90]), decode, images={"a": photo}, ratio=8
    )
    assert row["bytes"] == 3 and row["psnr"] == mean["psnr"] == il.psnr(photo, 0 * photo + 90)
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


def test_uploads_of_any_depth_arrive_as_rgb_and_a_bad_one_is_named(tmp_path, photo):
    seen, facts = [], {"type": "", "size": 0, "last_modified": datetime(2000, 1, 1)}
    picker = _PicturePicker(seen.append, "camera", 100)
    il.write_image(tmp_path / "deep.png", photo * np.uint16(257))
    for name, content in (("deep.png", (tmp_path / "deep.png").read_bytes()), ("notes.txt", b"no")):
        picker.upload.value = [facts | {"name": name, "content": memoryview(content)}]
    assert len(seen) == 1 and np.array_equal(seen[0], np.dstack([photo] * 3))
    assert "notes.txt" in picker.note.value
