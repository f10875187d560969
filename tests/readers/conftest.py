import logging
import os
import time

import numpy as np
import pytest

from ambler.readers.tables import text
from support.tables import Motion


@pytest.fixture(scope="session")
def motion(clean):
    """40 s of walking, jogging and standing, read without Ambler."""
    table = np.loadtxt(clean / "clean.csv", delimiter=",", skiprows=1)
    return Motion(table[:, 0], table[:, 1:4], table[:, 4:7])


@pytest.fixture(autouse=True)
def hear_everything(caplog):
    caplog.set_level(logging.INFO, logger="ambler")


@pytest.fixture(autouse=True)
def computer_on_utc():
    if not hasattr(time, "tzset"):  # Windows takes its zone from TZ only when a program starts.
        yield
        return
    zone = os.environ.get("TZ")
    os.environ["TZ"] = "UTC"
    time.tzset()
    yield
    os.environ.pop("TZ")
    os.environ.update({"TZ": zone} if zone else {})
    time.tzset()


@pytest.fixture
def small_blocks(monkeypatch):
    """Makes an ordinary file take many blocks, as a long one does."""
    monkeypatch.setattr(text, "BLOCK_BYTES", 2**14)


@pytest.fixture
def save(tmp_path):
    def write(content, name="walk.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
