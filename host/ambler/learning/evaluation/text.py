"""An evaluation as plain text."""

from collections.abc import Sequence

from ambler.learning.evaluation.scoring import Evaluation
from ambler.learning.metrics import class_rows
from ambler.learning.splits import describe_split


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
    return "\n\n".join(
        [
            "\n".join(f"{name:<19}{value}" for name, value in headline(result)),
            _table(class_rows(result.classes)),
            "Confusion matrix (rows are true, columns are predictions)\n"
            + _table([["", *columns], *confusion]),
        ]
    )


def _table(rows: Sequence[Sequence[str]]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
    )
