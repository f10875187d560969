from pathlib import Path

import numpy as np
import pytest

from ambler.bench import meter
from ambler.bench.forest_programs import GENERATORS
from ambler.bench.scikit_forest import scores


@pytest.mark.parametrize("build", ["packed", "portable"])
@pytest.mark.parametrize("sizes", [[255, 0, 1, 255, 64, 63, 200], [2] * 255], ids=["deep", "many"])
def test_avr_adds_up_scikit_learns_probabilities_wherever_its_arrays_lie(
    avr, random_forest, tmp_path, build, sizes
):
    contestant, windows = random_forest(sizes, inputs=128, classes=33, rows=128)
    program = GENERATORS[build].write(contestant, tmp_path)
    sources = [Path(__file__).with_name("placed_forest.c"), *meter.core_sources("ambler_forest")]
    places = np.arange(len(windows))
    records = np.column_stack([places, places * 7, windows]).astype(np.uint8)

    probabilities = meter.measure(sources, records, ("<u2", 33), program.flags).outputs

    assert np.array_equal(probabilities, scores(contestant.scikit(), windows, hard=False))
