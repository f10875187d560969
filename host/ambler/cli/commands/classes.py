"""List, rename or merge the workspace's classes.

Renaming and merging change every stored label and activities.toml together. A model keeps its
names until it is trained again. `host label --undo` takes either back.
"""

import argparse
from typing import TYPE_CHECKING

from ambler.cli import options
from ambler.reports.text import aligned

if TYPE_CHECKING:
    from ambler.storage.classes import Change, Classes

_Result = tuple[dict[str, object], str]


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_json(parser)
    parser.set_defaults(act=_list)
    actions = parser.add_subparsers(metavar="ACTION", help="default: list")
    own = {}
    for act in (_list, _rename, _merge):
        own[act] = action = actions.add_parser(act.__name__.strip("_"), help=act.__doc__)
        action.set_defaults(act=act)
        action.add_argument("--workspace", metavar="DIR", default=argparse.SUPPRESS)
        action.add_argument("--json", action="store_true", default=argparse.SUPPRESS)
    own[_rename].add_argument("old", metavar="OLD")
    own[_rename].add_argument("new", metavar="NEW", help="a name that has no labels yet")
    own[_merge].add_argument("olds", metavar="CLASS", nargs="+", help="those that go")
    own[_merge].add_argument("into", metavar="INTO", help="the one that stays, or a new name")
    options.add_influx(own[_rename])
    options.add_influx(own[_merge])


def run(args: argparse.Namespace) -> None:
    from ambler.storage.classes import Classes
    from ambler.storage.store import Store

    url = options.influx_url(args) if "influx" in args else None
    with Store(args.workspace, create=False) as store:
        result, text = args.act(Classes(store), args)
    options.pass_on(url, args.workspace)
    options.report(args, result, text)


def _list(classes: "Classes", _args: argparse.Namespace) -> _Result:
    """every class, with its labelled seconds"""
    from ambler.signals.activities import load_tree

    load_tree(classes.file)  # For its warnings.
    found = sorted(classes.all(), key=lambda each: -each.seconds)
    rows = [
        (
            *(each.name, f"{each.seconds:.1f}", each.recordings, each.parent or "-"),
            "yes" if each.in_model else "no",
            f"did you mean {each.did_you_mean}?" if each.did_you_mean else "",
        )
        for each in found
    ]
    header = "class", "seconds", "recordings", "parent", "in model", ""
    return {"classes": list(map(vars, found))}, aligned([header, *rows])


def _rename(classes: "Classes", args: argparse.Namespace) -> _Result:
    """give one a new name"""
    return _done("Renamed {} to {}", classes.rename(args.old, args.new))


def _merge(classes: "Classes", args: argparse.Namespace) -> _Result:
    """make one class of several"""
    return _done("Merged {} into {}", classes.merge(args.olds, args.into))


def _done(what: str, change: "Change") -> _Result:
    from ambler.storage.classes import warn_of_near_names

    if change.did_you_mean:
        warn_of_near_names({change.name: change.did_you_mean})
    text = (
        f"{what.format(', '.join(change.replaced), change.name)}: "
        f"{change.labels:,} label(s) in {len(change.recordings):,} recording(s)."
    )
    if change.retrain:
        text += " The model keeps the old name until you run `host train`."
    return vars(change), text
