"""Train, export, simulate and report in one go.

With neither network nor data sets it runs on synthetic signals, and says so. Without the
simulator it does the rest, and says what it left out.
"""

import argparse
from typing import TYPE_CHECKING

from ambler.cli.listing import activity_runs
from ambler.cli.options import add_json, report

if TYPE_CHECKING:
    from ambler.analysis.simulation import Simulation


def configure(parser: argparse.ArgumentParser) -> None:
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from dataclasses import asdict

    from ambler import locations
    from ambler.cli.demonstration import demonstrate
    from ambler.progress import progress_bar

    with progress_bar() as progress:
        demo = demonstrate(locations.workspace(args.workspace) / "demo", progress)
    uno = demo.simulation
    lines: dict[str, object] = {
        "Data": "SYNTHETIC gait signals" if demo.synthetic else "MotionSense and DSADS",
        "Model": f"{demo.model.model_bytes:,} B: {', '.join(demo.model.classes)}",
        "Played": f"{', '.join(demo.played)} by {demo.wearer}, who was left out of training",
    }
    if uno:
        lines["The Uno said"] = activity_runs(demo.predicted)
        lines |= _simulation_lines(uno)
    else:
        lines["The host said"] = activity_runs(demo.predicted)
        lines["Left out"] = demo.left_out
    if demo.accuracy is None:
        lines["Accuracy"] = "not measured: synthetic signals say nothing of it"
    else:
        lines["Accuracy"] = f"{demo.accuracy:.1%} on all of that one wearer's recordings"
    lines |= {"Project": demo.project, "Report": demo.report}
    result = {
        "synthetic": demo.synthetic,
        "model_bytes": demo.model.model_bytes,
        "classes": demo.model.classes,
        "accuracy": demo.accuracy,
        "project": str(demo.project),
        "report": str(demo.report),
        "left_out": demo.left_out,
        **(asdict(uno) if uno else {"activities": demo.predicted}),
    }
    report(args, result, "\n".join(f"{name:<14}{value}" for name, value in lines.items()))
    return 0 if uno is None or uno.passed else 1


def _simulation_lines(uno: "Simulation") -> dict[str, str]:
    return {
        "Simulation": f"{uno.samples:,} samples, {uno.lost} lost; {uno.windows} windows, "
        f"{uno.mismatches} unlike the host's",
        "Cost": f"{uno.flash_bytes:,} B of flash, {uno.ram_peak_bytes:,} B of RAM at peak, "
        f"CPU awake {uno.cpu_load:.1%}",
    }
