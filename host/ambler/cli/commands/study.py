"""Rerun a published study, and write report.html and report.json.

An interrupted run resumes when it is given the same folder.
"""

import argparse
from pathlib import Path

from ambler.cli.options import add_json, report, warn_if_jobs_ignored, warn_ignored
from ambler.cli.workbench import add_running


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="axial, identity, svm, wearers or gait")
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        help="the folder for the report (default: in the workspace)",
    )
    parser.add_argument(
        "--quick",
        action="store_true",
        help="run on a fraction of the data, only to check that the study works",
    )
    parser.add_argument(
        "--data",
        metavar="SET",
        action="append",
        default=[],
        help="the data set to use (default: the paper's own if you have it, "
        "else a similar public one)",
    )
    add_running(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    from ambler import locations
    from ambler.progress import progress_bar
    from ambler.research.studies import study
    from ambler.research.studies.findings import HeadlineRow, headline_rows
    from ambler.workbench.report import as_text, check_folder

    out = args.out or locations.workspace(args.workspace) / "reports" / args.name
    check_folder(out)
    warn_if_jobs_ignored(args)
    if args.out:
        warn_ignored(args, "--workspace", because="with --out a study uses no workspace")
    with progress_bar() as progress:
        found = study(
            args.name,
            out,
            quick=args.quick,
            data=args.data,
            jobs=args.jobs,
            scheduler=args.scheduler,
            progress=progress,
        )
    table = as_text(headline_rows([HeadlineRow(**each) for each in found["headline"]]))
    page = out / "report.html"
    text = f"{found['standing']}\n\n{table}\n\nReport: {page}"
    report(args, {**found, "report": str(page)}, text)
