import random
from pathlib import Path

import numpy as np
import pytest
from nacl.bindings import crypto_shorthash_siphash24

from ambler.bench import meter
from ambler.core._siphash import siphash
from support.needs import tool

# The designers' vectors: the key is the bytes 0 to 15, and the message counts up from 0 too.
VECTORS = {
    0: "310e0edd47db6f72",
    1: "fd67dc93c539f874",
    2: "5a4fa9d909806c0d",
    3: "2d7efbd796666785",
    7: "37d1018bf50002ab",
    8: "6224939a79f5f593",
    15: "e545be4961ca29a1",
    63: "724506eb4c328a95",
}


def cases(longest):
    """Key, message and tag: the vectors, then libsodium's answers."""
    chance = random.Random(0)
    pairs = [(chance.randbytes(16), chance.randbytes(length)) for length in range(longest + 1)]
    return [
        *((bytes(range(16)), bytes(range(n)), bytes.fromhex(tag)) for n, tag in VECTORS.items()),
        *((key, message, crypto_shorthash_siphash24(message, key)) for key, message in pairs),
    ]


def test_the_host_agrees_with_the_vectors_and_libsodium():
    for key, message, tag in cases(600):
        assert siphash(key, message) == tag


@pytest.mark.parametrize("flags", [[], [meter.PORTABLE]], ids=["kernel", "portable"])
@pytest.mark.tools
def test_so_does_the_uno(flags):
    tool("avr-gcc")
    given = cases(200)
    rows = [list(key + bytes([len(text)]) + text.ljust(200)) for key, text, _ in given]
    sources = [Path(__file__).with_name("siphash.c"), meter.core_folder() / "ambler_siphash.c"]
    outputs = meter.measure(sources, np.array(rows, np.uint8), ("u1", 8), flags).outputs
    assert [each.tobytes() for each in outputs] == [tag for *_, tag in given]
