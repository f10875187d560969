import numpy as np
import pytest

from ambler.storage.ingest import originals
from ambler.storage.ingest.importing import import_files

CLIPS = 20


def write_clips(folder, decimals):
    """Clips of one length that all begin with the same sample, which lies on a cell's edge."""
    folder.mkdir()
    rng = np.random.default_rng(0)
    for number in range(CLIPS):
        accel = rng.normal([0, 0, 1], 0.1, (150, 3))
        accel[0] = 0.000_49, -0.000_51, 1.000_52
        table = np.column_stack([np.arange(150) / 50, accel])
        path = folder / f"{number}.csv"
        np.savetxt(path, table, f"%.{decimals}f", ",", header="time,ax,ay,az", comments="")
    return folder


@pytest.fixture
def compared(monkeypatch):
    """Collects the stored recordings whose samples an import compares with a file's."""
    entries, start_of_copy = [], originals._start_of_copy

    def noting(scratch, source, store, entry):
        entries.append(entry)
        return start_of_copy(scratch, source, store, entry)

    monkeypatch.setattr(originals, "_start_of_copy", noting)
    return entries


def test_a_rounded_copy_is_compared_with_its_original_alone(tmp_path, compared):
    first = import_files([write_clips(tmp_path / "exact", 6)])
    assert len(first.recordings) == CLIPS and not compared

    again = import_files([write_clips(tmp_path / "rounded", 4)])

    assert again.new_samples == 0
    assert len(compared) == CLIPS


def test_a_rounded_copy_in_the_same_import_is_stored_once(tmp_path):
    folders = [write_clips(tmp_path / "exact", 6), write_clips(tmp_path / "rounded", 4)]
    assert import_files(folders).new_samples == CLIPS * 150
