"""List, rename or merge the workspace's classes.

Renaming and merging change every stored label, the bin's too, and activities.toml together. A model
keeps its names until it is trained again. `host label --undo` takes back a renaming or a merge.
"""

import argparse
from typing import TYPE_CHECKING

from ambler.cli import options
from ambler.reports.text import aligned

if TYPE_CHECKING:
    from ambler.storage.classes import Change, Classes

_Result = tuple[dict[str, object], str]  # An action's output under --json, and as text.


def configure(parser: argparse.ArgumentParser) -> None:
    add_action = options.add_actions(parser)
    add_action("list", _list, "list every class, with its labelled seconds")

    rename = add_action("rename", _rename, "give a class a new name")
    rename.add_argument("old", metavar="OLD", help="the class to rename")
    rename.add_argument("new", metavar="NEW", help="a name that has no labels yet")
    options.add_influx(rename)

    merge = add_action("merge", _merge, "make one class of several")
    merge.add_argument("olds", metavar="CLASS", nargs="+", help="the classes to merge away")
    merge.add_argument("into", metavar="INTO", help="the class that takes their labels; may be new")
    options.add_influx(merge)


def run(args: argparse.Namespace) -> None:
    from ambler.storage.classes import Classes
    from ambler.storage.store import Store

    url = options.influx_url(args) if "influx" in args else None
    with Store(args.workspace, create=False) as store:
        result, text = args.act(Classes(store), args)
    options.update_influx(url, args.workspace)
    options.report(args, result, text)


def _list(classes: "Classes", _args: argparse.Namespace) -> _Result:
    from ambler.signals.activities import load_tree

    load_tree(classes.file)  # Loading the file warns of any mistakes in it.
    found = sorted(classes.all(), key=lambda each: -each.seconds)
    rows = [
        (
            each.name,
            f"{each.seconds:.1f}",
            each.recordings,
            each.parent or "-",
            "yes" if each.in_model else "no",
            f"did you mean {each.did_you_mean}?" if each.did_you_mean else "",
        )
        for each in found
    ]
    header = "class", "seconds", "recordings", "parent", "in model", ""
    return {"classes": list(map(vars, found))}, aligned([header, *rows])


def _rename(classes: "Classes", args: argparse.Namespace) -> _Result:
    return _done("Renamed {} to {}", classes.rename(args.old, args.new))


def _merge(classes: "Classes", args: argparse.Namespace) -> _Result:
    return _done("Merged {} into {}", classes.merge(args.olds, args.into))


def _done(what: str, change: "Change") -> _Result:
    from ambler.storage.classes import warn_of_near_names

    if change.did_you_mean:
        warn_of_near_names({change.name: change.did_you_mean})
    text = (
        f"{what.format(', '.join(change.replaced), change.name)}: "
        f"{change.labels:,} label(s) in {len(change.recordings):,} recording(s)."
    )
    if change.in_bin:
        text += f" Also {change.in_bin:,} label(s) in the bin."
    if change.retrain:
        text += " The model keeps the old name until you run `host train`."
    return vars(change), text
