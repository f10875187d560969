"""Model files that users have stored keep loading, and keep giving the same answers.

`models/` holds one for each format and feature set, trained on synthetic signals. Never rewrite
them: add one when a version is raised.
"""

import zlib
from pathlib import Path

import numpy as np
import pytest

from ambler import Model
from ambler.core.tracker import Tracker

ANSWER_CHECKSUMS = {
    "model-1-default.json": 0x9BED628A,
    "model-1-paper.json": 0xB8F80088,
    "model-2-default.json": 0x31CCC2CC,
}


def synthetic_counts():
    """Triangle waves at two cadences, then two rests: integers only, so the same everywhere."""
    tick = np.arange(1000)[:, None]
    waves = [(28, 90), (18, 400)]
    moving = [(abs((tick + np.array([5, 0, 9])) % n - n // 2) - n // 4) * size for n, size in waves]
    resting = [tick * 0 + np.array(offset) for offset in [(100, 0, 0), (3500, 0, -2000)]]
    return (np.concatenate(moving + resting) + np.array([0, 300, 4000])).astype(np.int16)


def checksum(model):
    windows = Tracker(model).push(synthetic_counts()).windows
    return zlib.crc32(
        np.column_stack([windows.features, windows.activity, windows.confidence]).tobytes()
    )


@pytest.mark.parametrize("name", ANSWER_CHECKSUMS)
def test_a_released_model_is_saved_again_byte_for_byte(name, tmp_path):
    released = Path(__file__).with_name("models") / name
    Model.load(released).save(tmp_path / name)
    assert (tmp_path / name).read_text() == released.read_text()


@pytest.mark.parametrize("name", ANSWER_CHECKSUMS)
def test_a_released_model_answers_as_it_did(name):
    assert checksum(Model.load(Path(__file__).with_name("models") / name)) == ANSWER_CHECKSUMS[name]
