"""The .ilit container: its specification, golden files on any CPU, and damage."""

import os
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest

import inpaint_lit as il
from inpaint_lit.api._codecs import CODECS
from inpaint_lit.entropy._mask_coders import MASK_CODERS

HERE = Path(__file__).parent
GOLDEN = sorted(HERE.glob("golden/v*/*.ilit"))
FILE = (HERE / "golden/v1/mask-density.ilit").read_bytes()


def run(script, *arguments, **environment):
    command = [sys.executable, HERE / script, *arguments]
    return int(subprocess.check_output(command, env=os.environ | environment, timeout=900))


def test_the_header_is_as_specified():
    data = il.encode_mask(np.eye(300, 200), coder="demaret")
    assert data[:4] == b"\x89IL\x01" and data[8:13] == bytes([0x01, 0xAC, 0x02, 0xC8, 0x01])
    assert data[13] == len(data) - 14
    assert data[4:8] == zlib.crc32(b"\x01" + data[8:13] + data[14:]).to_bytes(4, "little")


def test_a_registered_codecs_name_opens_the_payload():
    il.register_codec("mine", lambda image, size: b"data", print)
    data = il.encode(np.zeros((2, 3, 3), np.uint16), size=99, codec="mine")
    assert data[8:] == bytes([0xFA, 2, 3, 9, 4]) + b"mine" + b"data"


def test_every_coder_has_a_golden_file():
    facts = [il.file_info(path.read_bytes()) for path in GOLDEN]
    assert {each.get("coder") for each in facts} >= set(MASK_CODERS)
    assert {each.get("codec") for each in facts} >= set(CODECS)
    assert {each.get("color") for each in facts} >= {"grey", "rgb", "luma", "vq"}


@pytest.mark.parametrize("codec", CODECS)
def test_a_file_has_the_newest_version_of_its_codec_that_has_a_golden_file(photo, codec):
    facts = [il.file_info(path.read_bytes()) for path in GOLDEN]
    newest = max(each["version"] for each in facts if each.get("codec") == codec)
    data = il.encode(photo[:24, :24], size=100, codec=codec, effort=1)
    assert il.file_info(data)["version"] == newest


@pytest.mark.parametrize(
    "setting", ["NUMBA_NUM_THREADS=1", "NUMBA_CPU_NAME=generic", "NUMBA_DISABLE_JIT=1"]
)
def test_golden_files(setting):
    assert run("golden_check.py", **dict([setting.split("=")])) == len(GOLDEN)


def test_fuzzing_with_bounds_checks():
    refused = run("fuzz.py", "150", NUMBA_BOUNDSCHECK="1")
    assert refused > 50 * len(GOLDEN)


def test_every_cut_is_called_truncated():
    for length in range(len(FILE)):
        with pytest.raises(il.FormatError, match="truncated"):
            il.decode_mask(FILE[:length])


def test_every_flipped_bit_is_noticed():
    for at, bit in np.ndindex(len(FILE), 8):
        data = bytearray(FILE)
        data[at] ^= 1 << bit
        with pytest.raises(il.FormatError, match="altered" if at > 12 or 4 <= at < 9 else None):
            il.decode_mask(data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\x89PNG\r\n\x1a\n" + bytes(40), "not an .ilit file"),
        (FILE[:3] + b"\x63" + FILE[4:], "version 99, newer"),
        (FILE + b"\n", "1 bytes follow"),
    ],
)
def test_bad_files_are_named(data, message):
    for read in (il.decode_mask, il.decode, il.file_info):
        with pytest.raises(il.FormatError, match=message):
            read(data)


def test_bad_arguments():
    with pytest.raises(il.InputError, match="read_bytes"):
        il.decode_mask("mask.ilit")
    with pytest.raises(il.InputError, match="max_pixels"):
        il.decode_mask(FILE, max_pixels=10)
    with pytest.raises(il.InputError, match="auto, marwood"):
        il.encode_mask([[1]], coder="zip")
