"""The public sets of daily life. They are read in the folder layout alone."""

from ambler.errors import InputError
from ambler.readers.archive import Archive
from ambler.readers.datasets.dataset import DataSet
from ambler.signals.recording import Recording

_NO_PATH = "(?!)"  # This expression matches nothing, since no publisher's layout is recognised.


def _refuse(archive: Archive) -> list[Recording]:
    raise InputError(
        f"{archive.path}: this data set is read only in the folder layout, as samples, "
        "recordings and labels. docs/reference/datasets.md describes those three tables."
    )


def _in_folder_layout(name: str, page: str, *positions: str) -> DataSet:
    return DataSet(name, "", _NO_PATH, _refuse, positions, page=page)


DAILY_LIFE = {
    dataset.name: dataset
    for dataset in (
        _in_folder_layout(
            "harth", "https://github.com/ntnu-ai-lab/harth-ml-experiments", "thigh", "back"
        ),
        _in_folder_layout("har70", "https://archive.ics.uci.edu/dataset/780", "thigh", "back"),
        _in_folder_layout("lendt", "https://zenodo.org/records/12704412", "thigh"),
        _in_folder_layout("ichi14", "", "wrist"),
        _in_folder_layout("weallwalk", "", "pocket"),
        _in_folder_layout("pebble", "https://github.com/google/pebble", "wrist"),
        _in_folder_layout(
            "us_tmd", "https://github.com/vlomonaco/US-TransportationMode", "unknown"
        ),
        _in_folder_layout(
            "blake_watch", "https://github.com/blakete/Wearable-Data-Analysis", "wrist"
        ),
    )
}
