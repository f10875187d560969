import os
from dataclasses import dataclass
from pathlib import Path

import pytest

from ambler.cli import main
from support.motions import write_synthetic_samples
from support.needs import missing

TESTS = Path(__file__).parent
# What --portable leaves out, besides the tests that are marked `tools`.
NEED_TOOLS = (
    "analysis/test_simulate.py",
    "bench",
    "cli/test_installed.py",
    "cli/test_mishaps.py",
    "dashboard/test_class_editing.py",
    "dashboard/test_days.py",
    "dashboard/test_gestures.py",
    "dashboard/test_importing.py",
    "dashboard/test_journey.py",
    "dashboard/test_labelling.py",
    "dashboard/test_model_history.py",
    "dashboard/test_recording.py",
    "dashboard/test_views.py",
    "device",
    "hardware",
    "library",
    "listening/test_mqtt.py",
    "manual",
    "simulator",
    "storage/influx",
    "storage/ingest/test_faults.py",
)
NEED_DATA = {"datasets", "samples"}
# These take real motion where it is at hand, as do the tests that use `clean`.
PREFER_REAL_MOTION = ("core/test_features.py", "core/test_steps.py", "learning/test_whole.py")


def pytest_addoption(parser):
    parser.addoption("--portable", action="store_true", help="only tests that need Python alone")
    parser.addoption(
        "--after-quick", action="store_true", help="leave out what a quick run has already tested"
    )


def pytest_ignore_collect(collection_path, config):
    if config.option.portable:
        return is_under(collection_path, NEED_TOOLS) or None


def pytest_collection_modifyitems(config, items):
    def is_wanted(item):
        if config.option.portable:
            return is_portable(item)
        if config.option.after_quick:
            return not is_portable(item) or prefers_real_motion(item)
        return True

    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = filter(is_wanted, items)


def prefers_real_motion(item):
    """Whether a test that the quick run gives synthetic motion has a real one in a full run."""
    return "clean" in item.fixturenames or is_under(item.path, PREFER_REAL_MOTION)


def is_under(path, places):
    """Whether a path is one of these files or folders of the tests, or is inside one."""
    return any(path.is_relative_to(TESTS / each) for each in places)


def is_portable(item):
    if is_under(item.path, NEED_TOOLS):
        return False
    return not (item.get_closest_marker("tools") or NEED_DATA & set(item.fixturenames))


@pytest.fixture(autouse=True)
def own_workspace(tmp_path, monkeypatch):
    monkeypatch.setenv("AMBLER_WORKSPACE", str(tmp_path / "workspace"))


def folder_named_by(variable):
    folder = os.environ.get(variable)
    if not folder or not Path(folder).is_dir():
        missing(f"{variable} does not name a folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def datasets():
    """The folder of public data set archives."""
    return folder_named_by("AMBLER_DATASETS")


@pytest.fixture(scope="session")
def samples():
    """The folder of real recordings in other programs' layouts."""
    return folder_named_by("AMBLER_SAMPLES")


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """A folder with clean.csv and labels.csv: the real ones if they are at hand, else synthetic."""
    if os.environ.get("AMBLER_SAMPLES"):
        return folder_named_by("AMBLER_SAMPLES")
    return write_synthetic_samples(tmp_path_factory.mktemp("synthetic"))


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def host(capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run
