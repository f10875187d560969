import pytest

from ambler.bench.broad import ARCHIVE, read_trials


@pytest.fixture(scope="session")
def trials(datasets):
    """Real recordings with optical ground truth, by their number in the benchmark."""
    return {int(trial.recording.name[:2]): trial for trial in read_trials(datasets / ARCHIVE)}
