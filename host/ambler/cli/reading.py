"""The flags that label a recording or override what is inferred about a file."""

import argparse
from collections.abc import Collection, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from ambler.cli.options import given, warn_ignored

if TYPE_CHECKING:
    from ambler.readers import ReadOptions
    from ambler.signals.recording import Recording

LABEL_FLAGS = ("--labels", "--activity", "--activity-from")
WEARER_FLAGS = ("--wearer", "--position")
LABEL_FILE_FLAGS = ("--encoding", "--decimal", "--date-order", "--timezone")
"""The reading flags that apply to a label file as well as to a file of samples."""
_SAMPLE_FILE_FLAGS = (
    "--separator",
    "--skip-rows",
    "--columns",
    "--sensor",
    "--rate",
    "--time-unit",
    "--accel-unit",
    "--accel-zero",
    "--gyro-unit",
    "--sign",
)
READING_FLAGS = LABEL_FLAGS + WEARER_FLAGS + LABEL_FILE_FLAGS + _SAMPLE_FILE_FLAGS

_DATA_SET = "a data set has its own labels, wearers and format"


def add_reading(parser: argparse.ArgumentParser) -> None:
    about = parser.add_argument_group("what a file does not say").add_argument
    about(
        "--labels",
        metavar="FILE",
        type=Path,
        help="a file of start,end,label rows (default: NAME.labels.csv beside the recording)",
    )
    about("--activity", metavar="NAME", help="one label for the whole recording")
    about(
        "--activity-from",
        choices=("name", "folder"),
        help="label each unlabelled recording by its name (walking_02.csv, walking/take1.csv) "
        "or only by its folder's (walking/anna.csv)",
    )
    about("--wearer", metavar="NAME", help="who wore the sensor")
    about("--position", metavar="PLACE", help="where it was worn, like pocket")

    guess = parser.add_argument_group(
        "reading files", "Each is inferred unless given."
    ).add_argument
    guess("--encoding", metavar="NAME", help="the text encoding, like cp1251")
    guess("--separator", metavar="CHAR", help="what separates columns: a character, tab or space")
    guess("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    guess("--skip-rows", metavar="N", type=int, help="the number of lines above the header")
    guess(
        "--columns",
        metavar="ROLES",
        help="what each column holds, like time,ax,ay,az,-,label or ax=Left,ay=Up,az=Out",
    )
    guess("--sensor", metavar="TEXT", help="choose among several accelerometers by part of a name")
    guess(
        "--rate",
        metavar="HZ",
        type=float,
        help="take rows as evenly spaced at this rate, and ignore their times",
    )
    guess("--time-unit", metavar="UNIT", help="the unit of time: s, ms, us, ns, min or day")
    guess("--date-order", metavar="ORDER", help="the order of day, month and year: dmy, mdy or ymd")
    guess(
        "--timezone",
        metavar="ZONE",
        help="the zone of dates that state none (default: this computer's)",
    )
    guess(
        "--accel-unit",
        metavar="UNIT",
        help="the unit of acceleration: g, mg, m/s2, or the counts in one g",
    )
    guess("--accel-zero", metavar="N", type=float, help="an analogue sensor's reading at 0 g")
    guess(
        "--gyro-unit",
        metavar="UNIT",
        help="the unit of rotation: rad/s, deg/s, or the counts in one deg/s",
    )
    guess(
        "--sign",
        metavar="SIGN",
        help="the sign of gravity: standard (an axis that points up reads +1 g) or ios (-1 g)",
    )


def reading_options(args: argparse.Namespace) -> "ReadOptions":
    from ambler.readers import ReadOptions

    return ReadOptions(**{each.name: getattr(args, each.name) for each in fields(ReadOptions)})


def load_sources(args: argparse.Namespace, unused: Collection[str] = ()) -> "list[Recording]":
    """Reads every SOURCE. `unused` are reading flags that the command has no use for."""
    from ambler import sources

    options = reading_options(args)
    warn_of_ignored_reading(args, args.sources, unused=unused)
    if "--labels" not in unused:
        check_label_file(args)
    return [each for name in args.sources for each in sources.load(name, options, args.workspace)]


def check_label_file(args: argparse.Namespace) -> None:
    """Refuses a --labels file that is one recording's, if it would label more than one SOURCE."""
    from ambler.readers import refuse_shared_labels

    if not args.labels:
        return
    labelled = {each for each in args.sources if "--labels" in _usable_flags(each, args)[0]}
    if len(labelled) > 1:
        refuse_shared_labels(reading_options(args), f"There are {len(labelled)} sources")


def warn_of_ignored_reading(
    args: argparse.Namespace,
    sources: Sequence[str | Path],
    *,
    unused: Collection[str] = (),
    also_used: Collection[str] = (),
) -> None:
    """Warns of each reading flag that has no effect on any of `sources`.

    sources: as in `ambler.load`, only a string can name a data set.
    unused: flags that change only what the command never looks at, such as labels.
    also_used: flags that the command puts to a use of its own, whatever it reads.
    """
    warn_ignored(args, *unused, because=f"`host {args.command}` does not use that information")
    flags = [flag for flag in given(args, *READING_FLAGS) if flag not in {*unused, *also_used}]
    if not flags:
        return
    reasons = []
    for source in sources:
        usable, reason = _usable_flags(source, args)
        flags = [flag for flag in flags if flag not in usable]
        reasons.append(reason)
    warn_ignored(args, *flags, because=", and ".join(dict.fromkeys(reasons)) or "no file is read")


def _usable_flags(source: str | Path, args: argparse.Namespace) -> tuple[Collection[str], str]:
    """The reading flags that can affect a source, and the reason why the others cannot."""
    from ambler.frames import frames_file
    from ambler.readers import datasets
    from ambler.sources import names_a_data_set
    from ambler.storage.influx.address import is_url
    from ambler.storage.lookup import is_held

    usable: tuple[str, ...] = LABEL_FLAGS + WEARER_FLAGS
    # The kinds of source are tried in the same order as in `sources.load`.
    if source == datasets.DEFAULT or names_a_data_set(source, args.workspace):
        return (), _DATA_SET
    if is_url(source):
        return (), "an InfluxDB's recordings are read as they were sent"
    if is_held(source, args.workspace):
        if args.labels:
            usable += LABEL_FILE_FLAGS
        return usable, "a stored recording is not read from a file"
    if frames := frames_file(Path(source)):
        if args.labels or frames.with_suffix(".labels.csv").is_file():
            usable += LABEL_FILE_FLAGS
        return usable, "a capture or card log has a fixed format"
    if isinstance(source, str) and (set_flags := _flags_of_set_at(source)) is not None:
        return set_flags, _DATA_SET
    if args.rate:
        return set(READING_FLAGS) - {"--time-unit"}, "--rate takes the place of a file's times"
    return READING_FLAGS, ""


def _flags_of_set_at(source: str) -> Collection[str] | None:
    """The reading flags that the data set in a folder or archive takes. None if it holds no set."""
    from ambler.readers import ReadOptions
    from ambler.readers.archive import Archive
    from ambler.readers.datasets import DATASETS
    from ambler.readers.datasets.folder import find_folder
    from ambler.readers.search import is_container

    path = Path(source)
    if not path.exists():
        path = Path(source.rpartition(":")[0] or source)  # A position may follow the path.
    if not is_container(path):
        return None
    with Archive(path) as archive:
        if find_folder(archive, ReadOptions()):
            return ("--encoding",)
        if any(archive.matching(dataset.marker) for dataset in DATASETS.values()):
            return ()
    return None
