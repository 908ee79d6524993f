"""The search for a byte budget, on made-up encoders whose sizes are known."""

import math
import threading

import numba
import numpy as np
import pytest

import inpaint_lit as il
from inpaint_lit.codecs.budget import fit_budget


class Encoder:
    """Makes files of the length that `law(parameter)` gives, and records its calls."""

    def __init__(self, law):
        self.law = law
        self.parameters = []
        self.lengths = []

    def __call__(self, parameter):
        length = round(self.law(parameter))
        self.parameters.append(parameter)
        self.lengths.append(length)
        return bytes(length)


def noise(parameter, spread):
    """A factor near 1 that depends on every bit of the parameter."""
    seed = int(np.float64(parameter).view(np.uint64))
    return math.exp(spread * np.random.default_rng(seed).normal())


LAWS = {
    "rising": lambda p: 20 + 300 * p,
    "falling": lambda p: 9000 / p**0.4,
    "steep": lambda p: min(p**3, 1e6),
    "logarithmic": lambda p: 900 * math.log1p(p),
    "flat at both ends": lambda p: min(max(300 * p, 1000), 4000),
    "falling and flat at both ends": lambda p: min(max(30_000 / p, 1000), 4000),
    "noisy": lambda p: (20 + 300 * p) * noise(p, 0.01),
    "noisy and flat": lambda p: min(max(30_000 / p, 1000), 4000) * noise(p, 0.01),
}


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize("start", [0.01, 1, 7, 2000])
@pytest.mark.parametrize("law", LAWS)
def test_a_start_is_enough(law, start, parallel):
    encode = Encoder(LAWS[law])
    data = fit_budget(encode, 3000, start=start, parallel=parallel)
    assert 2970 <= len(data) <= 3000
    assert len(data) == max(length for length in encode.lengths if length <= 3000)


@pytest.mark.parametrize(("slope", "calls"), [(-0.4, 2), (-0.8, 3), (None, 3)])
def test_a_power_law_takes_few_calls(slope, calls):
    encode = Encoder(LAWS["falling"])
    fit_budget(encode, 3000, start=8, slope=slope)
    assert len(encode.lengths) == calls


@pytest.mark.parametrize("size", [450, 899, 900, 2600])
def test_jumps_give_the_largest_size_that_fits(size):
    encode = Encoder(lambda p: 100 * round(p) ** 2)
    assert len(fit_budget(encode, size, start=1)) == 100 * math.isqrt(size // 100) ** 2
    assert len(encode.lengths) < 20


def test_a_budget_that_cannot_be_filled_gives_the_largest_file():
    encode = Encoder(LAWS["flat at both ends"])
    assert len(fit_budget(encode, 10**6, start=5)) == 4000
    assert len(encode.lengths) < 15


@pytest.mark.parametrize("length", [0, 7])
def test_a_constant_size(length):
    encode = Encoder(lambda p: length)
    assert fit_budget(encode, 100, start=1, least=0.5, most=3, max_rounds=5000) == bytes(length)
    assert len(encode.parameters) == len(set(encode.parameters))


@pytest.mark.parametrize("slope", [None, 1])
@pytest.mark.parametrize("parallel", [False, True])
def test_bounds_hold(slope, parallel):
    encode = Encoder(LAWS["rising"])
    data = fit_budget(encode, 3000, start=2, least=1.5, most=2, slope=slope, parallel=parallel)
    assert len(data) == 620
    assert 1.5 <= min(encode.parameters) <= max(encode.parameters) <= 2


def test_the_rounds_are_limited():
    encode = Encoder(LAWS["logarithmic"])
    fit_budget(encode, 3000, start=0.01, max_rounds=3)
    assert len(encode.lengths) == 3


def test_an_encoder_with_a_memory_runs_on_the_callers_thread():
    lengths = [5000]

    def encode(points):
        assert threading.current_thread() is threading.main_thread()
        lengths.append(round(0.3 * lengths[-1] + 0.7 * 2 * points))
        return bytes(lengths[-1])

    assert 2970 <= len(fit_budget(encode, 3000, start=2500, slope=1)) <= 3000


def test_threads_do_not_change_the_search(monkeypatch):
    searches = []
    for count in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", count)
        encode = Encoder(LAWS["noisy"])
        data = fit_budget(encode, 3000, start=1, slope=1, tolerance=0.002, parallel=True)
        searches.append((data, sorted(encode.parameters)))
    assert searches[0] == searches[1]


def test_nothing_fits():
    with pytest.raises(il.InputError, match=r"no file fits into 10 bytes.* has 20;"):
        fit_budget(Encoder(LAWS["rising"]), 10, start=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"encode": b"data"}, "encode must be a function"),
        ({"encode": lambda p: 100}, "must return bytes, not int"),
        ({"size": 0}, "size"),
        ({"size": 99.5}, "size"),
        ({"start": 0}, "start"),
        ({"start": math.nan}, "start"),
        ({"least": 2}, "between least and most"),
        ({"most": -1}, "most"),
        ({"slope": 0}, "slope"),
        ({"slope": "up"}, "slope"),
        ({"tolerance": 0}, "tolerance"),
        ({"max_rounds": 0}, "max_rounds"),
        ({"parallel": "yes"}, "parallel"),
    ],
)
def test_refusals(change, message):
    arguments = {"encode": Encoder(LAWS["rising"]), "size": 3000, "start": 1}
    with pytest.raises(il.InputError, match=message):
        fit_budget(**arguments | change)
