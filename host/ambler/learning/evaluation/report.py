"""Writes the web pages that report on an evaluation and on a training run."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from ambler.learning.evaluation.comparison import HeldOutResult
from ambler.learning.evaluation.rate_tables import rate_tables
from ambler.learning.evaluation.scoring import Evaluation
from ambler.learning.evaluation.text import (
    confusion_rows,
    headline,
    held_out_headline,
    source_activity_rows,
    source_note,
    source_rows,
)
from ambler.learning.metrics import class_rows
from ambler.model import Model
from ambler.reports import plots
from ambler.reports.page import Section, write_page

_SEARCH_NOTE = (
    "Each point is a model of that size, scored on training wearers held out from it. Their "
    "recordings include varied copies and classes are weighted, so these figures only rank the "
    "sizes."
)


def write_evaluation(result: Evaluation, title: str, path: Path) -> None:
    sections = [Section("Summary", rows=[("Measure", "Result"), *headline(result)])]
    sections += [Section(each.title, each.note, each.rows) for each in rate_tables(result)]
    if result.windows:
        sections += _activity_sections(result)
    write_page(path, title, sections)


def _activity_sections(result: Evaluation) -> list[Section]:
    sections = [Section("Data sets and positions", source_note(result), source_rows(result))]
    if len(result.by_source) > 1:
        sections.append(Section("Activities by data set", rows=source_activity_rows(result)))
    return [
        *sections,
        Section(
            "Classes",
            "A parent class or unknown counts as wrong.",
            class_rows(result.classes),
            [plots.confusion(result.confusion)],
        ),
        Section("Wearers", figures=[plots.percentages(result.wearers, "Accuracy for each wearer")]),
        Section("Confidence", figures=[plots.reliability(result.reliability)]),
        *_search_sections(result.search),
    ]


def write_training(
    model: Model,
    title: str,
    path: Path,
    results: Sequence[HeldOutResult] = (),
    warnings: Sequence[str] = (),
    *,
    unscored: Collection[str] = (),
    findings: Sequence[Section] = (),
    with_search: bool = True,
) -> None:
    """Writes a page about a trained model.

    unscored: the classes to name beside each score as not tested.
    findings: sections to follow the scores.
    with_search: adds the plot of accuracy by size.
    """
    facts = [
        ("Model", f"{model.id:08x}"),
        ("Classes", ", ".join(model.classes)),
        ("Size", f"{model.model_bytes:,} B"),
        ("Forest", f"{len(model.forest.trees)} trees, {model.forest.splits:,} splits"),
        (
            "Network",
            f"{len(model.network.hidden)} hidden units" if model.network.hidden else "none",
        ),
        ("Inputs", ", ".join(model.input_names) or "the five axial features"),
    ]
    if model.gestures.names:
        facts.insert(2, ("Gestures", ", ".join(model.gestures.names)))
    search = _search_sections(model.notes.get("search", ()) if with_search else ())
    sections = [Section("Summary", rows=facts)]
    if warnings:
        sections.append(Section("Warnings", rows=[["What to do"], *([each] for each in warnings)]))
    for result in results:
        text = f"{held_out_headline(result, unscored)} {result.method}"
        sections.append(Section(result.title, text, class_rows(result.windows.class_scores())))
        if rows := confusion_rows(result):
            sections.append(Section(f"{result.title}: mistakes", rows=rows))
    write_page(path, title, [*sections, *findings, *search])


def _search_sections(search: Sequence[Mapping[str, Any]]) -> list[Section]:
    points = [(row["model_bytes"], row["accuracy"]) for row in search]
    if not points:
        return []
    return [Section("Accuracy against bytes", _SEARCH_NOTE, figures=[plots.against_bytes(points)])]
