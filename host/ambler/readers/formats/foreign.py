"""Recognises the files that Ambler does not read, so that a refusal can name the format."""

import re

from ambler.readers.archive import Member
from ambler.readers.problems import NotARecordingError

HEAD_BYTES = 2**14

_AS_CSV = "Export the acceleration as CSV."
_UNISENS = "a Unisens data set", "Export the acceleration as CSV from the program that wrote it."
_UNISENS_HEADER = "unisens.xml"

# Each pattern is matched against the first bytes of a file, and the first match wins.
_FORMATS = {
    rb"MATLAB": (
        "a MATLAB file",
        "Load it in MATLAB or MATLAB Online and run writetimetable(Acceleration, "
        '"Acceleration.csv"), and the same for AngularVelocity as Gyroscope.csv. For a matrix, use '
        "writematrix.",
    ),
    rb"%PDF": ("a PDF document", _AS_CSV),
    rb"\x89PNG|\xff\xd8\xff|GIF8": ("a picture", _AS_CSV),
    rb"RIFF|\x00...ftyp": ("a sound or video file", _AS_CSV),
    rb"SQLite format": ("an SQLite database", _AS_CSV),
    rb"\x89HDF": ("an HDF5 file", _AS_CSV),
    rb"\x93NUMPY": ("a NumPy array", "Write it as CSV with numpy.savetxt."),
    rb"ARROW1": ("an Arrow or Feather file", "Write it as Parquet or CSV."),
    rb"#ROSBAG|\x89MCAP": ("a ROS bag", "Export the IMU's topic as CSV."),
    rb"TDSm": ("a LabVIEW TDMS file", _AS_CSV),
    rb"[\x0c\x0e].{7}\.FIT": ("a FIT file", _AS_CSV),
    rb"0 {7}.{160}\d\d\.\d\d\.\d{4}\.\d\d\.\d\d": ("an EDF file", _AS_CSV),
    # The header has no magic number. It gives the hardware's version, and then the firmware's kind.
    rb".{30}\x00[\x03\x0a]..\x00[\x02\x03]\x00[\x00\x01]": (
        "a Shimmer3 SD log",
        "Import it into Shimmer's Consensys, and export the calibrated data as CSV.",
    ),
    rb"Rar!": ("a RAR archive", "Unpack it."),
    rb"7z\xbc\xaf": ("a 7-Zip archive", "Unpack it."),
    rb"(?i:<!doctype|<html)": ("a web page", _AS_CSV),
    rb"<\?xml.{0,300}<unisens": _UNISENS,
    rb"<\?xml": ("an XML document", _AS_CSV),
    rb"\{\\rtf": ("a rich-text document", _AS_CSV),
    rb"(?:\xef\xbb\xbf)?(?:[#%][^\n]*\n|\s)*+@(?i:problemName)": (
        "a .ts file of the UEA archive, whose series have no times",
        "Write each series as CSV with a row for each sample, and give --rate.",
    ),
}


def refuse_foreign(member: Member, start: bytes) -> None:
    """Refuses a file whose first `HEAD_BYTES` show a format that is not read."""
    for pattern, (kind, advice) in _FORMATS.items():
        if re.match(pattern, start, re.DOTALL):
            raise _refusal(member.place, kind, advice)
    if member.suffix == ".bin" and member.path and member.path.with_name(_UNISENS_HEADER).is_file():
        raise _refusal(member.place, *_UNISENS)


def refuse_foreign_folder(place: str, members: list[Member]) -> None:
    """Refuses a folder or archive whose files show a format that is not read."""
    if any(each.name.lower().endswith(_UNISENS_HEADER) for each in members):
        raise _refusal(place, *_UNISENS)


def _refusal(place: str, kind: str, advice: str) -> NotARecordingError:
    return NotARecordingError(f"{place}: not a recording that can be read: it is {kind}. {advice}")
