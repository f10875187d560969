"""Measure how well wearers can be identified from their recordings."""

import argparse
from pathlib import Path

from ambler.cli.options import add_json, add_model, add_sources, report, warn_if_jobs_ignored
from ambler.cli.reading import add_reading, load_sources
from ambler.cli.workbench import add_running


def configure(parser: argparse.ArgumentParser) -> None:
    add_sources(parser)
    parser.add_argument(
        "--trade-off",
        action="store_true",
        help="also attack what `anonymise` would write, and simpler disguises",
    )
    about = (
        "the anonymiser's model; implies --trade-off "
        "(default: one trained on the recordings that the attackers learn from)"
    )
    add_model(parser, about)
    parser.add_argument(
        "--out",
        metavar="DIR",
        type=Path,
        help="the folder for the report (default: in the workspace)",
    )
    add_running(parser)
    add_json(parser)
    add_reading(parser)


def run(args: argparse.Namespace) -> None:
    from ambler import locations
    from ambler.progress import progress_bar
    from ambler.research.privacy import audit
    from ambler.research.privacy.report import describe, write_audit
    from ambler.workbench import Runner
    from ambler.workbench.report import check_folder

    out = args.out or locations.workspace(args.workspace) / "reports" / "audit"
    check_folder(out)
    warn_if_jobs_ignored(args)
    recordings = load_sources(args, unused=["--gyro-unit"])
    with progress_bar() as progress:
        runner = Runner(args.jobs, args.scheduler, out / "checkpoints", progress)
        result = audit(
            recordings,
            trade_off=args.trade_off or bool(args.model),
            model=args.model,
            runner=runner,
            workspace=args.workspace,
        )
    document = write_audit(result, args.sources, out)
    runner.forget()
    page = out / "report.html"
    report(args, {**document, "report": str(page)}, f"{describe(result)}\n\nReport: {page}")
