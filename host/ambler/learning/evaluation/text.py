"""Words the results of an evaluation or a training run, as text and as rows of tables."""

from textwrap import fill

from ambler.learning.evaluation.comparison import HeldOutResult
from ambler.learning.evaluation.scoring import Evaluation
from ambler.learning.folds import describe_split
from ambler.learning.metrics import class_rows
from ambler.reports.text import aligned

WORST_CONFUSIONS = 3


def headline(result: Evaluation) -> list[tuple[str, str]]:
    """The name and the value of each main figure."""
    delay = "none" if result.median_delay_s is None else f"{result.median_delay_s:.1f} s"
    recalls = [
        ("Mean recall", result.mean_recall),
        ("Group recall", result.group_recall),
        ("Busy wrists called travel", result.busy_hands_travel),
        ("Mean recall before personalising", result.base_mean_recall),
        ("Accuracy before personalising", result.base_accuracy),
    ]
    return [
        ("Scored on", describe_split(result.split, result.rotated)),
        *((name, f"{share:.1%}") for name, share in recalls if share is not None),
        ("Accuracy", f"{result.accuracy:.1%} of {result.windows:,} windows"),
        ("Before smoothing", f"{result.window_accuracy:.1%}"),
        ("Macro F1", f"{result.macro_f1:.1%}"),
        ("Worst wearer", f"{result.worst_wearer_accuracy:.1%} ({result.worst_wearer})"),
        ("Median delay", f"{delay} ({result.changes} changes, {result.changes_missed} missed)"),
        ("Calibration error", f"{result.calibration_error:.1%}"),
        ("Model", f"{result.model_bytes:,} B"),
    ]


def source_rows(result: Evaluation) -> list[list[str]]:
    rows = [
        [
            f"{row.dataset or 'your own'} {row.position}".strip() + ("" if row.counted else " *"),
            *(f"{share:.1%}" for share in (row.mean_recall, row.group_recall, row.accuracy)),
            f"{row.windows:,}",
        ]
        for row in result.by_source
    ]
    return [["Data set and position", "Mean recall", "Group recall", "Accuracy", "Windows"], *rows]


def source_note(result: Evaluation) -> str:
    if all(row.counted for row in result.by_source):
        return ""
    return "* Left out of the other figures: its labels are inferred, or it has one activity."


def confusion_rows(result: HeldOutResult) -> list[list[str]]:
    rows = [
        [f"{truth} taken for {predicted}", f"{share:.1%}", f"{windows:,}"]
        for truth, predicted, windows, share in result.windows.confusions()[:WORST_CONFUSIONS]
    ]
    return [["Worst confusions", "Share", "Windows"], *rows] if rows else []


def held_out_headline(result: HeldOutResult) -> str:
    return f"Accuracy {result.windows.accuracy:.1%} of {len(result.windows):,} windows."


def describe_held_out(result: HeldOutResult) -> str:
    """A training run's scores on one set of held-out data, for the terminal."""
    accuracy = held_out_headline(result)
    if result.accuracy_before is not None:
        accuracy += f" Before your labels were added: {result.accuracy_before:.1%}."
    head = f"{result.title}\n{accuracy}\n{fill(result.method, 100)}"
    tables = (class_rows(result.windows.class_scores()), confusion_rows(result))
    return "\n\n".join([head, *(aligned(rows, numbers=True) for rows in tables if rows)])


def describe(result: Evaluation) -> str:
    columns = next(iter(result.confusion.values()))
    confusion = [[name, *map(str, row.values())] for name, row in result.confusion.items()]
    parts = [aligned(headline(result))]
    if len(result.by_source) > 1:
        sources = aligned(source_rows(result), numbers=True)
        parts.append(f"{sources}\n{source_note(result)}".rstrip())
    parts.append(aligned(class_rows(result.classes), numbers=True))
    matrix = aligned([["", *columns], *confusion], numbers=True)
    parts.append(f"Confusion matrix (rows are true, columns are predictions)\n{matrix}")
    return "\n\n".join(parts)
