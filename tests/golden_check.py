"""Decode every golden file, and encode the masks again. Run in a process of its own."""

import sys
from pathlib import Path

import numpy as np

import inpaint_lit as il

GOLDEN = Path(__file__).parent / "golden"


def register_golden_codec():
    """The codec of `registered-raw.ilit`: the height, the width, and then the RGB pixels."""

    def encode(image, size):
        return bytes(image.shape[:2]) + image.tobytes()

    def decode(data):
        return np.frombuffer(data[2:], np.uint8).reshape(data[0], data[1], 3)

    il.register_codec("raw", encode, decode)


def check(path):
    data = path.read_bytes()
    if il.file_info(data)["content"] == "image":
        # A wrong symbol would derail the entropy decoder, and with it many pixels.
        expected, found = (
            il.read_image(next(path.parent.glob(path.stem + ".[pn]*"))),
            il.decode(data),
        )
        assert (found.shape, found.dtype) == (expected.shape, expected.dtype), path
        assert np.abs(found - expected.astype(int)).max() <= 1, path
        return
    expected = il.read_mask(path.with_name("mask.png"))
    assert np.array_equal(il.decode_mask(data), expected), path
    if path.parent.name == f"v{il.file_info(il.encode_mask([[1]], coder='marwood'))['version']}":
        coder = il.file_info(data)["coder"]
        assert il.encode_mask(expected, coder=coder, printed="printed" in path.stem) == data, path


if __name__ == "__main__":
    register_golden_codec()
    paths = sorted(GOLDEN.glob("v*/*.ilit"))
    for path in paths:
        check(path)
    sys.stdout.write(str(len(paths)))
