"""Entropy coders: exact round trips, lengths against the ideal, and bad data."""

import contextlib
import math

import numpy as np
import pytest

import inpaint_lit as il
from inpaint_lit.entropy import representations as forms
from inpaint_lit.entropy._lpaq import MODELS
from inpaint_lit.entropy._mask_coders import MASK_CODERS, code_mask
from inpaint_lit.entropy._range_coder import ideal_bits, run_encoder
from inpaint_lit.entropy.arithmetic import decode_symbols, encode_symbols, huffman_code
from inpaint_lit.entropy.fse import fse_decode, fse_encode
from inpaint_lit.entropy.lpaq import lpaq_decode, lpaq_encode
from inpaint_lit.entropy.values import decode_levels, encode_levels

SYMBOL_CODERS = [(encode_symbols, decode_symbols), (fse_encode, fse_decode)]


def masks():
    rng = np.random.default_rng(0)
    for shape in [(1, 1), (1, 700), (700, 1), (2, 17000), (33, 47)]:
        yield np.zeros(shape, bool)
        yield np.ones(shape, bool)
        for pixel in (0, math.prod(shape) // 2, math.prod(shape) - 1):
            yield np.arange(math.prod(shape)).reshape(shape) == pixel
        for density in (0.002, 0.05, 0.5, 0.98):
            yield rng.random(shape) < density
    yield rng.random((1100, 1000)) < 0.001  # more than one band


@pytest.mark.parametrize("coder", ["auto", *MASK_CODERS])
def test_mask_round_trips(coder):
    for mask in masks():
        back = il.decode_mask(il.encode_mask(mask, coder=coder))
        np.testing.assert_array_equal(back, mask, strict=True)


@pytest.mark.parametrize("coder", MASK_CODERS)
def test_length_is_the_models_ideal(coder):
    def model(stream):
        code_mask(stream, mask, coder)

    mask = il.optimize_mask(il.sample("camera")[::2, ::2], rounds=5)
    assert -1 <= len(run_encoder(model)) - ideal_bits(model).sum() / 8 <= 2
    assert run_encoder(model, room=5) == run_encoder(model)


@pytest.mark.parametrize("density", [0.01, 0.05, 0.1, 0.5])
def test_random_masks_meet_the_combinatorial_bound(rng, density):
    mask = rng.random((512, 768)) < density
    bound = math.comb(mask.size, int(mask.sum())).bit_length()
    assert bound <= 8 * len(il.encode_mask(mask)) <= 1.01 * bound


def test_our_coder_beats_the_others():
    mask = il.optimize_mask(il.sample("coffee"))
    sizes = {coder: len(il.encode_mask(mask, coder=coder)) for coder in MASK_CODERS}
    assert min(sizes, key=sizes.get) == "density"
    printed = il.encode_mask(mask, coder="bpaq-l", printed=True)
    assert len(printed) > sizes["bpaq-l"] and np.array_equal(il.decode_mask(printed), mask)


def test_representations():
    for mask in masks():
        assert np.array_equal(forms.from_runs(forms.to_runs(mask), mask.shape), mask)
        assert np.array_equal(forms.from_coo(forms.to_coo(mask), mask.shape), mask)
        assert np.array_equal(forms.from_csr(*forms.to_csr(mask), mask.shape), mask)
    with pytest.raises(il.InputError):
        forms.from_runs([3, 3], (2, 2))


def test_table_3_1_of_the_thesis():
    mask = np.array([[1, 0, 1, 0], [0, 0, 0, 1], [0, 1, 0, 0], [0, 0, 1, 0]])
    assert forms.to_runs(mask).tolist() == [0, 5, 1, 2, 1]
    assert (forms.to_coo(mask) + 1).tolist() == [[1, 1], [1, 3], [2, 4], [3, 2], [4, 3]]
    columns, counts = forms.to_csr(mask)
    assert (columns + 1).tolist() == [1, 3, 4, 2, 3] and counts.tolist() == [2, 1, 1, 1]


@pytest.mark.parametrize(("encode", "decode"), SYMBOL_CODERS)
def test_symbol_round_trips(rng, encode, decode):
    for alphabet in (1, 2, 3, 256, 1024):
        for count in (0, 1, 2, 5000):
            skewed = np.minimum(rng.geometric(0.9, count) - 1, alphabet - 1)
            for symbols in (rng.integers(0, alphabet, count), skewed, np.full(count, alphabet - 1)):
                assert np.array_equal(decode(encode(symbols, alphabet), count, alphabet), symbols)
    for bad in ([2], [-1], [0.5], [[0]]):
        with pytest.raises(il.InputError):
            encode(bad, 2)


@pytest.mark.parametrize("encode", [encode_symbols, fse_encode])
@pytest.mark.parametrize("p", [0.8, 0.5, 0.2])
def test_symbols_cost_their_entropy(rng, encode, p):
    symbols = np.minimum(rng.geometric(p, 40000) - 1, 15)
    ideal = -np.log2(np.bincount(symbols)[symbols] / len(symbols)).sum() / 8
    assert ideal <= len(encode(symbols, 16)) <= 1.005 * ideal + 16


def test_huffman_lengths():
    code = huffman_code(dict(zip("abcdef", [45, 13, 12, 16, 9, 5], strict=True)))
    assert [len(code[s]) for s in "abcdef"] == [1, 3, 3, 3, 4, 4]
    assert not any(a != b and a.startswith(b) for a in code.values() for b in code.values())


@pytest.mark.parametrize("model", MODELS)
def test_lpaq_round_trips(rng, model):
    for data in (b"", b"\xff", bytes(3000), b"to be or not " * 200, rng.bytes(2000)):
        assert lpaq_decode(lpaq_encode(data, model=model), len(data), model=model) == data


@pytest.mark.parametrize("decode", [decode_symbols, fse_decode])
def test_noise_decodes_to_symbols_or_is_refused(rng, decode):
    for _ in range(300):
        with contextlib.suppress(il.FormatError):
            assert set(decode(rng.bytes(rng.integers(0, 12)), 20, 3)) <= {0, 1, 2}
    with pytest.raises(il.FormatError):
        decode(b"", 1000, 3)


@pytest.mark.parametrize("count", [1, 2, 256])
@pytest.mark.parametrize("channels", [1, 3, 5])
def test_level_round_trips(rng, count, channels):
    for known in (np.ones((1, 1), bool), np.ones((1, 40), bool), rng.random((33, 47)) < 0.1):
        shape = (known.sum(),) if channels == 1 else (known.sum(), channels)
        levels = rng.integers(0, count, shape)
        data = encode_levels(levels.astype(np.uint8), known, count)
        back = decode_levels(data, known, count, channels=channels)
        np.testing.assert_array_equal(back, levels, strict=True)


def test_independent_levels_cost_their_entropy(rng):
    known = rng.random((400, 400)) < 0.25
    levels = rng.integers(0, 4, known.sum())
    bits_each = 8 * len(encode_levels(levels, known, 4)) / len(levels)
    assert 2 <= bits_each <= 2.1


def test_bad_levels_are_refused():
    known = np.eye(2, dtype=bool)
    for bad in ([0], [0, 4], [0, -1], [0.0, 1.0], [[0], [0, 1]], [[], []], 0):
        with pytest.raises(il.InputError, match="levels"):
            encode_levels(bad, known, 4)
    with pytest.raises(il.InputError, match="count"):
        encode_levels([0, 1], known, 257)
    with pytest.raises(il.InputError, match="at least one pixel"):
        encode_levels([], np.zeros((2, 2), bool), 4)
    data = encode_levels([0, 1], known, 4)
    with pytest.raises(il.InputError, match="channels"):
        decode_levels(data, known, 4, channels=0)
    with pytest.raises(il.FormatError, match="left over"):
        decode_levels(data + bytes(20), known, 4)
