"""The plots that reports share."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

BLUE = "#0072b2"


def canvas(title: str, width: float = 6.4, height: float = 4) -> tuple[Figure, Axes]:
    """An empty plot in the reports' style. Its size is in inches."""
    figure = Figure(figsize=(width, height), layout="constrained")
    figure.set_label(title)
    axes = figure.subplots()
    axes.set_title(title, parse_math=False)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def confusion(counts: Mapping[str, Mapping[str, int]], title: str = "Confusion matrix") -> Figure:
    """A confusion matrix. `counts` has a row for each true class, all with the same columns."""
    columns = list(next(iter(counts.values())))
    matrix = np.array([[row[column] for column in columns] for row in counts.values()])
    share = matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1)
    figure, axes = canvas(title, 2.2 + 0.6 * len(columns), 1.8 + 0.45 * len(counts))
    axes.imshow(share, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    # Users name the classes, and a dollar sign must not start a formula.
    axes.set_xticks(range(len(columns)), columns, rotation=40, ha="right", parse_math=False)
    axes.set_yticks(range(len(counts)), list(counts), parse_math=False)
    axes.set(xlabel="Prediction", ylabel="Truth")
    for row, column in zip(*np.nonzero(matrix), strict=True):
        colour = "white" if share[row, column] > 0.55 else "black"
        axes.text(column, row, str(matrix[row, column]), ha="center", va="center", color=colour)
    return figure


def percentages(values: Mapping[str, float], title: str) -> Figure:
    """A horizontal bar for each share from 0 to 1, with the largest at the top."""
    names = sorted(values, key=lambda name: values[name])
    figure, axes = canvas(title, height=1.2 + 0.2 * len(names))
    axes.barh(range(len(names)), [values[name] for name in names], color=BLUE)
    axes.set_yticks(range(len(names)), names, parse_math=False)
    axes.set(xlim=(0, 1), ymargin=0.01)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    return figure


def reliability(bins: Sequence[tuple[float, float, int]]) -> Figure:
    """A reliability diagram. Each bin is a mean confidence, an accuracy and a count of windows."""
    said, right, windows = np.array(bins).T
    figure, axes = canvas("Confidence against how often the prediction is right", 5.4, 4.4)
    axes.plot([0, 1], [0, 1], color="grey", linewidth=1)
    axes.scatter(said, right, s=15 + 300 * windows / windows.max(), color=BLUE)
    axes.set(xlabel="Confidence (larger dots hold more windows)", ylabel="Right")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    return figure


def against_bytes(points: Sequence[tuple[int, float]]) -> Figure:
    """A scatter plot of models, each given as its size in bytes and its accuracy."""
    figure, axes = canvas("Accuracy against model size")
    axes.scatter(*np.array(points).T, color=BLUE, alpha=0.7)
    axes.set(xlabel="Model bytes", ylabel="Accuracy", xlim=(0, None))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure
