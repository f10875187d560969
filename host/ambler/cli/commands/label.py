"""Say what the wearer of a stored recording was doing.

START and END are seconds (12.5), minutes and seconds (1:30), start, end, a press of the button
(mark2), or a date and time (2026-03-14T09:30:00). A label replaces what was there. With only
RECORDING, its labels are listed.
"""

import argparse
from pathlib import Path

from ambler.cli import options
from ambler.errors import InputError
from ambler.reports.text import aligned

_FILE_FLAGS = "labels", "encoding", "decimal", "date_order", "timezone"


class _Waiving(argparse.Action):
    """A flag with which the argument in `const` may be left out."""

    def __call__(self, _parser: object, args: argparse.Namespace, *_: object) -> None:  # type: ignore[override]
        self.const.required = False
        setattr(args, self.dest, True)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    recording = add("recording", metavar="RECORDING", help="an id or name from `host recordings`")
    add("start", metavar="START", nargs="?")
    add("end", metavar="END", nargs="?")
    add("activity", metavar="ACTIVITY", nargs="?", help="like walking; new names are welcome")
    add("--clear", action="store_true", help="remove the labels from START to END")
    add(
        "--undo",
        action=_Waiving,
        const=recording,
        nargs=0,
        default=False,
        help="take back the last `label`, `classes` or `import` that changed labels, or the last "
        "that changed this recording's",
    )
    add("--labels", metavar="FILE", type=Path, help="take them from a start,end,label file")
    add("--encoding", metavar="NAME", help="of that file, if it cannot be inferred")
    add("--decimal", metavar="MARK", help="its decimal mark: . or ,")
    add("--date-order", metavar="ORDER", help="of its dates: dmy, mdy or ymd")
    add("--timezone", metavar="ZONE", help="of its dates (default: this computer's)")
    options.add_influx(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler.readers import ReadOptions, given_spans
    from ambler.signals.names import activity_name
    from ambler.signals.recording import Span
    from ambler.storage.classes import Classes, warn_of_near_names
    from ambler.storage.store import Store
    from ambler.storage.store.moments import seconds_into
    from ambler.storage.undoing import undoable

    has_span = args.start is not None or args.clear
    if args.undo and not (has_span or args.labels):
        return _undo(args)
    if args.undo:
        raise InputError("--undo takes no new label. Give it alone, or with a RECORDING.")
    if has_span and (args.end is None or args.clear == (args.activity is not None)):
        raise InputError("Expected START END ACTIVITY, or START END --clear.")
    url = options.influx_url(args)
    with Store(args.workspace, create=False) as store:
        entry = store.recordings.find(args.recording, to_change=bool(has_span or args.labels))
        spans = given_spans(entry, ReadOptions(**{name: vars(args)[name] for name in _FILE_FLAGS}))
        if has_span:
            start_s, end_s = (seconds_into(store, entry, each) for each in (args.start, args.end))
            spans.append(Span(start_s, end_s, "" if args.clear else activity_name(args.activity)))
        meant = Classes(store).suggestions(span.activity for span in spans)
        if spans:
            with undoable(store, f"host label id:{entry.id}"):
                store.labels.paint(entry.id, *spans)
        labels, revision = store.labels.get(entry.id)
    warn_of_near_names(meant)
    if spans:
        options.pass_on(url, args.workspace)
    rows = [(f"{e.start_s:.2f}", f"{e.end_s:.2f}", e.activity, e.origin) for e in labels]
    table = aligned([("start_s", "end_s", "activity", "origin"), *rows])
    text = table if labels else f"{entry.name} has no labels."
    result = {"recording": entry.id, "revision": revision, "labels": list(map(vars, labels))}
    options.report(args, result | {"did_you_mean": meant}, text)


def _undo(args: argparse.Namespace) -> None:
    from ambler.storage.store import Store
    from ambler.storage.undoing import undo

    url = options.influx_url(args)
    with Store(args.workspace, create=False) as store:
        entry = args.recording and store.recordings.find(args.recording, to_change=True)
        what, recordings = undo(store, entry.id if entry else None)
    options.pass_on(url, args.workspace)
    text = f"Undid `{what}`, in {len(recordings)} recording(s)."
    options.report(args, {"undone": what, "recordings": recordings}, text)
