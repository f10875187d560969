"""An evaluation as plain text."""

from collections.abc import Sequence

from ambler.learning.evaluation.scoring import Evaluation

_SPLITS = {
    "wearer": "wearers left out of training, in up to five folds",
    "loso": "each wearer left out of training in turn",
    "personal": "wearers' other recordings, after training on 30 s a class of their own",
    "random": "a random quarter of the windows; the same wearers train, so this flatters",
    "given model": "all wearers, who are strangers only if the given model never met them",
}


def headline(result: Evaluation) -> list[tuple[str, str]]:
    delay = "none" if result.median_delay_s is None else f"{result.median_delay_s:.1f} s"
    return [
        ("Scored on", _SPLITS[result.split] + ("; rotated at random" if result.rotated else "")),
        ("Accuracy", f"{result.accuracy:.1%} of {result.windows:,} windows"),
        ("Before smoothing", f"{result.window_accuracy:.1%}"),
        ("Macro F1", f"{result.macro_f1:.1%}"),
        ("Worst wearer", f"{result.worst_wearer_accuracy:.1%} ({result.worst_wearer})"),
        ("Median delay", f"{delay} ({result.changes} changes, {result.changes_missed} missed)"),
        ("Calibration error", f"{result.calibration_error:.1%}"),
        ("Model", f"{result.model_bytes:,} B"),
    ]


def class_rows(result: Evaluation) -> list[list[str]]:
    return [
        ["Class", "Precision", "Recall", "F1", "Windows"],
        *(
            [
                name,
                f"{each.precision:.1%}",
                f"{each.recall:.1%}",
                f"{each.f1:.1%}",
                f"{each.windows:,}",
            ]
            for name, each in result.classes.items()
        ),
    ]


def describe(result: Evaluation) -> str:
    columns = next(iter(result.confusion.values()))
    confusion = [[name, *map(str, row.values())] for name, row in result.confusion.items()]
    return "\n\n".join(
        [
            "\n".join(f"{name:<19}{value}" for name, value in headline(result)),
            _table(class_rows(result)),
            "Confusion matrix (rows are true, columns are answers)\n"
            + _table([["", *columns], *confusion]),
        ]
    )


def _table(rows: Sequence[Sequence[str]]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
    )
