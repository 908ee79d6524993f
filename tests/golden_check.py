"""Decode every golden file, and encode the masks again. Run in a process of its own."""

import sys
from pathlib import Path

import numpy as np

import inpaint_lit as il

GOLDEN = Path(__file__).parent / "golden"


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
    paths = sorted(GOLDEN.glob("v*/*.ilit"))
    for path in paths:
        check(path)
    sys.stdout.write(str(len(paths)))
