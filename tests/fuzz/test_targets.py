"""Keeps the fuzzing targets working, and gives each a quick shake without atheris."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fuzz.targets import TARGETS

EDITS = st.lists(
    st.tuples(st.integers(0, 2000), st.integers(0, 8), st.binary(max_size=4)), max_size=3
)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", TARGETS)
@settings(derandomize=True, max_examples=40, deadline=None, suppress_health_check=list(HealthCheck))
@given(choice=st.integers(0, 14), edits=EDITS)
def test_damaged_input_is_read_soundly_or_refused_clearly(name, tmp_path, choice, edits):
    check, seeds = TARGETS[name]
    data = bytearray(seeds()[choice % len(seeds())])
    for at, length, replacement in edits:
        at %= len(data) + 1
        data[at : at + length] = replacement
    check(bytes(data), tmp_path)
