import math
from pathlib import Path

import numpy as np
import pytest

from ambler.bench import meter
from support.needs import tool

SOURCES = [Path(__file__).with_name("kernels.c"), *meter.core_folder().glob("ambler_integer*.c")]
WEIGHTS = np.array([128, 127, 255, 0, 1, 200, 77], np.uint8).view(np.int8).astype(int)


def expected(row):
    words, signed, count = row.astype(int), row.view(np.int8).astype(int), row[7]
    value, divisor = int(row.view("<i4")[0]), int(row.view("<u2")[2])
    return (
        words[:3] @ words[3:6],
        signed[:count] @ signed[7 : 7 + count],
        WEIGHTS[:count] @ (signed[:count] % 256 - 128),
        abs(value) // divisor * np.sign(value),
        math.isqrt(value % 2**32),
    )


@pytest.mark.parametrize("flags", [[], [meter.PORTABLE]], ids=["kernels", "portable"])
@pytest.mark.tools
def test_integer_routines_are_exact_on_the_uno(flags):
    tool("avr-gcc")
    random = np.random.default_rng(0)
    edges = [-32768, -32767, -32640, -257, -256, -1, 0, 1, 2, 127, 128, 255, 256, 16384, 32767]
    scattered = random.integers(-32768, 32768, (6000, 8)) >> random.integers(0, 16, (6000, 8))
    rows = np.vstack([random.choice(edges, (3000, 8)), scattered]).astype("<i2")
    near_squares = random.integers(1, 65536, 1000) ** 2 - random.integers(0, 2, 1000)
    rows[-1000:].view("<u4")[:, 0] = near_squares
    rows[rows[:, 2] == 0, 2] = 3
    rows[:, 7] = random.integers(1, 8, len(rows))

    outputs = meter.measure(SOURCES, rows, ("<i4", 5), flags).outputs

    assert np.array_equal(outputs, np.array([expected(row) for row in rows]).astype(np.int32))
