"""Five papers on activity recognition, rerun as recipes over the workbench."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ambler.arguments import checked
from ambler.errors import InputError
from ambler.progress import Progress, no_progress
from ambler.reports.page import Section
from ambler.research.studies import axial, gait, identity, svm, wearers
from ambler.research.studies.findings import Setting, StudyResult, headline_rows
from ambler.workbench.report import write_report
from ambler.workbench.runner import Runner

__all__ = ["STUDIES", "study"]

STUDIES: dict[str, Callable[[Setting], StudyResult]] = {
    "axial": axial.run,
    "identity": identity.run,
    "svm": svm.run,
    "wearers": wearers.run,
    "gait": gait.run,
}
_QUICK = "This is a quick run, on a fraction of the data. It checks the recipe; do not quote it."
_DASH = "A dash is a figure that the paper lacks, or an experiment that cannot be made."


@checked
def study(
    name: str,
    out: str | Path,
    *,
    quick: bool = False,
    data: Sequence[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = no_progress,
) -> dict[str, Any]:
    """Reruns a published study, and returns the content of its `report.json`.

    It writes `report.html` and `report.json` to the folder `out`. A run that was interrupted
    resumes from what it left there.

    quick: uses a fraction of the data, only to check that the study works.
    data: the data sets to use. The default is the paper's own if it is installed, and otherwise a
        similar public one.
    jobs, scheduler: how many folds to run at once, or on which Dask cluster.
    """
    if name not in STUDIES:
        raise InputError(f"study {name!r}: expected one of {', '.join(STUDIES)}.")
    out = Path(out)
    out.mkdir(parents=True, exist_ok=True)
    runner = Runner(jobs, scheduler, out / "checkpoints", progress)
    progress(0, "reading and cutting windows")
    found = STUDIES[name](Setting(runner, out, quick, tuple(data)))
    progress(1, "drawing the report")
    introduction = [found.paper, found.standing]
    if quick:
        introduction.append(_QUICK)
    introduction.append(_DASH)
    facts = {
        "study": name,
        "quick": quick,
        "paper": found.paper,
        "data": list(found.data),
        "papers_own_data": found.papers_own_data,
        "standing": found.standing,
        "headline": [asdict(each) for each in found.headline],
        "differences": [f"{topic}: {text}" for topic, text in found.differences.items()],
    }
    sections = [
        Section("Headline", "\n\n".join(introduction), headline_rows(found.headline)),
        Section("Differences from the paper", rows=[("In", "Here"), *found.differences.items()]),
        *found.sections,
    ]
    document = write_report(out, found.title, facts, sections)
    runner.forget()
    return document
