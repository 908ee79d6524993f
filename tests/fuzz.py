"""Feed the decoders damaged files whose checksums are right. Usage: fuzz.py ROUNDS [SEED]."""

import dataclasses
import sys
import warnings
from pathlib import Path

import numpy as np
from golden_check import register_golden_codec

import inpaint_lit as il
from inpaint_lit.codecs._container import pack, unpack

LIMIT = 2**16  # pixels


def mutate(contents, rng):
    payload, kind = bytearray(contents.payload), rng.integers(7)
    if kind == 0:
        return dataclasses.replace(contents, variant=int(rng.integers(16)))
    if kind == 1:
        return dataclasses.replace(contents, codec=int(rng.integers(rng.choice([8, 16]))))
    if kind == 2:
        height, width = (int(2 ** rng.uniform(0, rng.choice([8, 8, 40]))) for _ in "hw")
        return dataclasses.replace(contents, height=height, width=width)
    if kind == 3:
        payload = payload[: rng.integers(len(payload) + 1)]
    elif kind == 4:
        payload[rng.integers(len(payload) + 1) :] = [int(rng.choice([0, 255]))] * rng.integers(99)
    elif payload:
        reach = len(payload) if kind == 5 else min(len(payload), 12)  # parameters come first
        payload[rng.integers(reach)] = rng.choice([0, 255, rng.integers(256)])
    return dataclasses.replace(contents, payload=bytes(payload))


def survives(contents):
    """Whether the file decodes. Anything but a right shape or a clean refusal raises."""
    try:
        result = (il.decode if contents.codec else il.decode_mask)(pack(contents), max_pixels=LIMIT)
    except il.FormatError:
        return False
    except il.InputError:
        assert contents.height * contents.width > LIMIT
        return False
    assert result.shape[:2] == (contents.height, contents.width)
    return True


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    register_golden_codec()
    rng = np.random.default_rng([int(seed) for seed in sys.argv[2:]] or 0)
    refused = 0
    for path in sorted(Path(__file__).parent.glob("golden/v*/*.ilit")):
        for _ in range(int(sys.argv[1])):
            contents = unpack(path.read_bytes(), None)
            for _ in range(rng.integers(1, 3)):
                contents = mutate(contents, rng)
            refused += not survives(contents)
    sys.stdout.write(str(refused))
