"""An evaluation as plain text."""

from ambler.learning.evaluation.scoring import Evaluation
from ambler.learning.metrics import class_rows
from ambler.learning.splits import describe_split
from ambler.reports.text import aligned


def headline(result: Evaluation) -> list[tuple[str, str]]:
    delay = "none" if result.median_delay_s is None else f"{result.median_delay_s:.1f} s"
    return [
        ("Scored on", describe_split(result.split, result.rotated)),
        ("Accuracy", f"{result.accuracy:.1%} of {result.windows:,} windows"),
        ("Before smoothing", f"{result.window_accuracy:.1%}"),
        ("Macro F1", f"{result.macro_f1:.1%}"),
        ("Worst wearer", f"{result.worst_wearer_accuracy:.1%} ({result.worst_wearer})"),
        ("Median delay", f"{delay} ({result.changes} changes, {result.changes_missed} missed)"),
        ("Calibration error", f"{result.calibration_error:.1%}"),
        ("Model", f"{result.model_bytes:,} B"),
    ]


def describe(result: Evaluation) -> str:
    columns = next(iter(result.confusion.values()))
    confusion = [[name, *map(str, row.values())] for name, row in result.confusion.items()]
    return (
        f"{aligned(headline(result))}\n\n{aligned(class_rows(result.classes), numbers=True)}\n\n"
        "Confusion matrix (rows are true, columns are predictions)\n"
        + aligned([["", *columns], *confusion], numbers=True)
    )
