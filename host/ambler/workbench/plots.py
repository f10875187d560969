"""Plots for experiments. Matplotlib's formulas are off, since a class's name may hold a `$`."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray
from sklearn.metrics import roc_curve

from ambler.reports.plots import canvas
from ambler.signals.recording import Floats
from ambler.workbench.features import Table
from ambler.workbench.features.measures import TINY
from ambler.workbench.outcome import Outcome
from ambler.workbench.splits import sample

# Okabe and Ito's colours, which colour-blind readers can tell apart, then four more.
_COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#56b4e9",
    "#cc79a7",
    "#000000",
    "#c9b900",
    "#888888",
    "#7b3294",
    "#8c510a",
    "#66c2a5",
)
WIDTH_INCHES = 7.6


def colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def legend(axes: Axes) -> None:
    box = axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    for text in box.get_texts():
        text.set_parse_math(False)
    for handle in filter(None, box.legend_handles):
        handle.set_alpha(1)


def lines(
    series: Mapping[str, Mapping[float, float]], title: str, x_label: str, y_label: str = "Accuracy"
) -> Figure:
    figure, axes = canvas(title, WIDTH_INCHES, 3.6)
    for index, (name, points) in enumerate(series.items()):
        axes.plot(list(points), list(points.values()), "o-", ms=4, label=name, color=colour(index))
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(axis="y", alpha=0.3)
    legend(axes)
    return figure


def bars(series: Mapping[str, Mapping[str, float]], title: str, *, stacked: bool = False) -> Figure:
    """A bar chart of shares from 0 to 1. Every series must have the same groups."""
    groups = list(next(iter(series.values())))
    beside = 1 if stacked else len(series)
    figure, axes = canvas(title, WIDTH_INCHES, 1.3 + len(groups) * (0.2 + 0.14 * beside))
    left = np.zeros(len(groups))
    for index, (name, shares) in enumerate(series.items()):
        widths = np.array([shares[group] for group in groups])
        places = np.arange(len(groups)) + (index % beside - (beside - 1) / 2) * 0.8 / beside
        axes.barh(places, widths, 0.8 / beside, left, label=name, color=colour(index))
        if stacked:
            left = left + widths
    axes.set_yticks(range(len(groups)), groups, parse_math=False)
    axes.set(xlim=(0, 1), ymargin=0.02)
    axes.invert_yaxis()
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    if len(series) > 1:
        legend(axes)
    return figure


def roc(outcome: Outcome, title: str) -> Figure:
    figure, axes = canvas(title, WIDTH_INCHES, 3.8)
    for index, name in enumerate(outcome.classes):
        false, true, _ = roc_curve(outcome.truth == name, outcome.scores[:, index])
        axes.plot(false, true, color=colour(index), label=f"{name} ({outcome.roc_area(name):.3f})")
    axes.set(xlabel="False positive rate", ylabel="True positive rate")
    legend(axes)
    return figure


def parallel_coordinates(table: Table, title: str, each: int = 50, *, log: bool = False) -> Figure:
    figure, axes = canvas(title, WIDTH_INCHES, 4)
    for index, (name, values) in enumerate(_examples(table, table.values, each).items()):
        drawn = axes.plot(values.T, color=colour(index), alpha=0.25, linewidth=0.8)
        drawn[0].set_label(name)
    axes.set_xticks(range(len(table.names)), [name.replace(" ", "\n") for name in table.names])
    if log:
        axes.set_yscale("log", nonpositive="mask")
    axes.grid(axis="x")
    legend(axes)
    return figure


def radviz(table: Table, title: str, each: int = 400) -> Figure:
    """A RadViz plot, in which each feature pulls a window towards its anchor on a circle."""
    figure, axes = canvas(title, WIDTH_INCHES, 5)
    # Outliers are clipped, or they would squeeze all other windows together.
    low, high = np.percentile(table.values, [1, 99], axis=0)
    pulls = np.clip((table.values - low) / (high - low + TINY), 1e-3, 1)
    angles = np.pi / 2 + 2 * np.pi * np.arange(len(table.names)) / len(table.names)
    anchors = np.column_stack([np.cos(angles), np.sin(angles)])
    points = pulls @ anchors / pulls.sum(axis=1, keepdims=True)
    for index, (name, chosen) in enumerate(_examples(table, points, each).items()):
        axes.plot(*chosen.T, "o", ms=3, mew=0, color=colour(index), alpha=0.6, label=name)
    axes.fill(*anchors.T, fill=False, color="grey")
    for name, (x, y) in zip(table.names, anchors * [1.22, 1.13], strict=True):
        axes.text(x, y, name.replace(" ", "\n"), ha="center", va="center", size=9)
    axes.set(aspect="equal", xlim=(-1.4, 1.4), ylim=(-1.15, 1.25))
    axes.set_axis_off()
    legend(axes)
    return figure


def traces(
    panels: Mapping[str, Floats],
    seconds: Floats,
    title: str,
    labels: tuple[str, str],
    marked: Sequence[NDArray[np.bool_]] = (),
) -> Figure:
    """Plots signals against time, in a panel for each array of axes by samples.

    labels: the titles of the x and y axes.
    marked: for each panel, the samples to mark with a dot.
    """
    rows = math.ceil(len(panels) / 2)
    figure = Figure(figsize=(WIDTH_INCHES, 0.9 + 1.5 * rows), layout="constrained")
    figure.set_label(title)
    figure.suptitle(title)
    figure.supxlabel(labels[0], size="medium")
    figure.supylabel(labels[1], size="medium")
    for place, (name, signals) in enumerate(panels.items()):
        axes = figure.add_subplot(rows, 2, place + 1)
        axes.set_title(name, size="medium", parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
        for index, signal in enumerate(signals):
            axes.plot(seconds, signal, color=colour(index), linewidth=1, label="xyz"[index])
            if marked:
                dots = marked[place][index]
                axes.plot(seconds[dots], signal[dots], "o", color=colour(index), ms=3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return figure


def _examples(table: Table, values: Floats, each: int) -> dict[str, Floats]:
    """Up to `each` rows of `values` for each activity."""
    return {
        name: values[sample(np.flatnonzero(table.activity == name), each)]
        for name in np.unique(table.activity).tolist()
    }
