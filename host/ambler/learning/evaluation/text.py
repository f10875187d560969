"""Words the results of an evaluation or a training run, as text and as rows of tables."""

from collections.abc import Collection, Sequence
from textwrap import fill

from ambler.learning.evaluation.comparison import HeldOutResult
from ambler.learning.evaluation.rate_tables import SOURCE_HEADER, cell, rate_tables, source_name
from ambler.learning.evaluation.scoring import Evaluation
from ambler.learning.folds import describe_split
from ambler.learning.metrics import class_rows
from ambler.reports.text import aligned

WORST_CONFUSIONS = 3
WIDTH = 100


def headline(result: Evaluation) -> list[tuple[str, str]]:
    """The name and the value of each main figure."""
    scored_on = ("Scored on", describe_split(result.split, result.rotated, result.whole))
    size = ("Model", f"{result.model_bytes:,} B")
    if not result.windows:
        return [scored_on, size]
    delay = "none" if result.median_delay_s is None else f"{result.median_delay_s:.1f} s"
    shares = [
        ("Mean precision", result.mean_precision),
        ("Mean recall", result.mean_recall),
        ("Mean F1", result.mean_f1),
        ("Group precision", result.group_precision),
        ("Group recall", result.group_recall),
        ("Group F1", result.group_f1),
        ("Busy wrists called travel", result.busy_hands_travel),
        ("Mean precision before personalising", result.base_mean_precision),
        ("Mean recall before personalising", result.base_mean_recall),
        ("Mean F1 before personalising", result.base_mean_f1),
        ("Accuracy before personalising", result.base_accuracy),
    ]
    if result.stairs:
        shares += [
            ("Stairs precision", result.stairs.precision),
            ("Stairs recall", result.stairs.recall),
            ("Stairs F1", result.stairs.f1),
        ]
    return [
        scored_on,
        *((name, f"{share:.1%}") for name, share in shares if share is not None),
        ("Accuracy", f"{result.accuracy:.1%} of {result.windows:,} windows"),
        ("Before smoothing", f"{result.window_accuracy:.1%}"),
        ("Macro F1", f"{result.macro_f1:.1%}"),
        ("Worst wearer", f"{result.worst_wearer_accuracy:.1%} ({result.worst_wearer})"),
        ("Median delay", f"{delay} ({result.changes} changes, {result.changes_missed} missed)"),
        ("Calibration error", f"{result.calibration_error:.1%}"),
        size,
    ]


def source_rows(result: Evaluation) -> list[list[str]]:
    """A table of the means over the activities and over the groups, by data set and position."""
    header = ["Mean precision", "Mean recall", "Mean F1", "Group precision", "Group recall"]
    rows = [[SOURCE_HEADER, *header, "Group F1", "Accuracy", "Windows"]]
    for row in result.by_source:
        name = source_name(row.dataset, row.position) + ("" if row.counted else " *")
        means = (row.mean_precision, row.mean_recall, row.mean_f1)
        group_means = (row.group_precision, row.group_recall, row.group_f1)
        shares = [cell(share, ".1%") for share in (*means, *group_means, row.accuracy)]
        rows.append([name, *shares, f"{row.windows:,}"])
    return rows


def source_note(result: Evaluation) -> str:
    notes = []
    if any(row.whole for row in result.by_source):
        notes.append("For whole recordings, the means cover what has a minute or more.")
    if not all(row.counted for row in result.by_source):
        reason = "its labels are inferred, or it has one activity"
        if result.whole:
            reason = "it is scripted or loosely labelled"
        notes.append(f"* Left out of the other figures: {reason}.")
    return "\n".join(notes)


def source_activity_rows(result: Evaluation) -> list[list[str]]:
    """A table of each activity's scores, by data set and position."""
    rows = [[f"{SOURCE_HEADER}: activity", "Precision", "Recall", "F1", "Windows"]]
    for row in result.by_source:
        source = source_name(row.dataset, row.position)
        for name, windows in sorted(row.activity_windows.items()):
            shares = [f"{scores[name]:.1%}" for scores in (row.precision, row.recall, row.f1)]
            rows.append([f"{source}: {name}", *shares, f"{windows:,}"])
    return rows


def confusion_rows(result: HeldOutResult) -> list[list[str]]:
    rows = [
        [f"{truth} taken for {predicted}", f"{share:.1%}", f"{windows:,}"]
        for truth, predicted, windows, share in result.windows.confusions()[:WORST_CONFUSIONS]
    ]
    return [["Worst confusions", "Share", "Windows"], *rows] if rows else []


def held_out_headline(result: HeldOutResult, unscored: Collection[str] = ()) -> str:
    """The accuracy, the classes that it leaves out, and the base's accuracy if that is fair."""
    sentences = [f"Accuracy {result.windows.accuracy:.1%} of {len(result.windows):,} windows."]
    if unscored:
        sentences.append(f"Not tested: {', '.join(unscored)}.")
    if result.before and result.before.rows:
        before, windows = f"{result.accuracy_before:.1%}", len(result.before.rows)
        if windows == len(result.windows):
            sentences.append(f"Before your labels were added: {before}.")
        else:
            sentences.append(
                f"On the {windows:,} windows of classes that the base has: {before} before your "
                f"labels were added, and {result.accuracy_after:.1%} now."
            )
    return " ".join(sentences)


def describe_finding(title: str, note: str, rows: Sequence[Sequence[str]]) -> str:
    """A titled table for the terminal. Long text in two columns becomes a paragraph a row."""
    table = aligned(rows)
    if len(rows[0]) == 2 and max(map(len, table.splitlines())) > WIDTH:
        lines = (f"{name}: {text}" for name, text in rows[1:])
        table = "\n".join(fill(line, WIDTH, subsequent_indent="  ") for line in lines)
    return f"{title}\n{fill(note, WIDTH)}\n{table}"


def describe_held_out(result: HeldOutResult, unscored: Collection[str] = ()) -> str:
    """A training run's scores on one set of held-out data, for the terminal."""
    paragraphs = (result.title, held_out_headline(result, unscored), result.method)
    head = "\n".join(fill(each, WIDTH) for each in paragraphs)
    tables = (class_rows(result.windows.class_scores()), confusion_rows(result))
    return "\n\n".join([head, *(aligned(rows, numbers=True) for rows in tables if rows)])


def describe(result: Evaluation) -> str:
    """An evaluation's figures, for the terminal."""
    parts = [aligned(headline(result))]
    if len(result.by_source) > 1:
        sources = aligned(source_rows(result), numbers=True)
        parts.append(f"{sources}\n{source_note(result)}".rstrip())
        if result.whole:
            parts.append(aligned(source_activity_rows(result), numbers=True))
    if result.windows:
        parts.append(aligned(class_rows(result.classes), numbers=True))
        columns = next(iter(result.confusion.values()))
        confusion = [[name, *map(str, row.values())] for name, row in result.confusion.items()]
        matrix = aligned([["", *columns], *confusion], numbers=True)
        parts.append(f"Confusion matrix (rows are true, columns are predictions)\n{matrix}")
    for title, note, rows in rate_tables(result):
        parts.append(f"{title}. {note}\n{aligned(rows, numbers=True)}")
    return "\n\n".join(parts)
