"""Sinha's study of five cheap features that should not depend on how the sensor is worn."""

from dataclasses import replace
from typing import Any

import numpy as np

from ambler.readers import datasets
from ambler.readers.units import STANDARD_GRAVITY_M_S2
from ambler.reports.page import Section
from ambler.reports.plots import confusion
from ambler.research.studies.findings import HeadlineRow, Setting, StudyResult, first_wearers
from ambler.signals.recording import Recording
from ambler.signals.sampling import RATE_HZ
from ambler.workbench import Experiment, Windows, at_random, by_wearer, cut, plots, tabulate
from ambler.workbench.classifiers import classifier
from ambler.workbench.features.axial import key_points
from ambler.workbench.features.measures import autocorrelation
from ambler.workbench.splits import sample, thinned

CHOSEN_S = 2.0
SWEEP_S = (0.5, 1.0, CHOSEN_S, 3.0, 4.0, 6.0)
PAPER = {"Decision tree": None, "Random forest": 0.9632, "RBF SVM": 0.9505}
SVM_GRID = [(c, gamma) for c in (1, 10, 100) for gamma in (0.1, 1.0)]
MOST_WINDOWS, MOST_SVM_WINDOWS = 12_000, 4_000
DIFFERENCES = {
    "Data": "The paper pools its own recordings, which are unpublished, with HAPT and Shoaib "
    "2014. Each set is run alone here: HAPT and Shoaib are among its sources, and MotionSense and "
    "DSADS (chest and both legs, resampled from 25 Hz) stand in for its own.",
    "Classes": "Each set's own. HAPT and DSADS add lying, which the paper lacks, and none has "
    "running. The five features barely tell one posture from another.",
    "Features": "The paper leaves three constants open. Here a key point beats 3 neighbours on "
    "each side, gradients fall in 16 bins, and the rolling mean is of 8 samples, all in m/s².",
    "Windows": f"They overlap by half; the paper gives no figure. At most {MOST_WINDOWS:,} a set "
    "are used, drawn at random.",
    "Classifiers": "The paper gives no settings. A full tree; a forest of 40; an SVM with C = 10 "
    f"and gamma = 1 on the features' logarithms, trained on at most {MOST_SVM_WINDOWS:,} windows.",
    "Sweep": "The paper's curve is a picture without figures in its text, which says 2 s is best.",
    "RadViz": "Each feature is scaled from its 1st to its 99th percentile.",
    "Unseen wearers": "Added, in five folds. The paper splits windows at random, 75 to 25.",
}


def run(setting: Setting) -> StudyResult:
    names = setting.data_sets(["hapt", "motionsense", "dsads"], ["shoaib"])
    headline, sections = [], []
    for name in names:
        recordings = first_wearers(datasets.load(name), setting.size(None, 2))
        comparisons, parts = _classify(setting, recordings, name)
        if name == names[0] or not setting.quick:
            parts += _pictures(cut(recordings, CHOSEN_S))
        headline += comparisons
        sections += [replace(each, title=f"{name}: {each.title}") for each in parts]
    return StudyResult(
        title="Axial: five features for any way up",
        paper='Prashant Sinha, "Human Physical Activity Recognition from Acceleration Data under '
        'Naturalistic Conditions", 2015.',
        data=names,
        papers_own_data=False,
        standing="This is not a reproduction: the paper's figures come from a pool that includes "
        "unpublished recordings. They are shown for orientation, and are not comparable with ours.",
        headline=headline,
        differences=DIFFERENCES,
        sections=sections,
    )


def _classify(
    setting: Setting, recordings: list[Recording], data: str
) -> tuple[list[HeadlineRow], list[Section]]:
    """Scores the three classifiers at each window length, and the SVM at each setting."""
    classifiers = {
        "Decision tree": classifier("tree"),
        "Random forest": classifier("forest", n_estimators=setting.size(40, 5)),
        "RBF SVM": classifier("svm", C=10, gamma=1.0),
    }
    sweep, grid = setting.size((SWEEP_S, SVM_GRID), ((1.0, CHOSEN_S), SVM_GRID[:2]))
    experiments: dict[tuple[Any, ...], Experiment] = {}
    for seconds in sweep:
        windows = cut(recordings, seconds)
        windows = windows[sample(np.arange(len(windows)), setting.size(MOST_WINDOWS, 600))]
        table = tabulate(windows, "axial")
        logarithms = np.log(table.values + 1e-4)  # The features span many orders of magnitude.
        splits = {"random": at_random(table.activity)}
        if seconds == CHOSEN_S:
            splits["wearer"] = by_wearer(table.wearer)
        for split, folds in splits.items():
            for name, estimator in classifiers.items():
                used = thinned(folds, MOST_SVM_WINDOWS if name == "RBF SVM" else None)
                experiment = Experiment(estimator, logarithms, table.activity, used)
                experiments[name, seconds, split] = experiment
    for c, gamma in grid:
        varied = classifier("svm", C=c, gamma=gamma)
        experiments[c, gamma] = replace(
            experiments["RBF SVM", CHOSEN_S, "random"], classifier=varied
        )
    found = setting.run(data, experiments)

    headline = [
        HeadlineRow(
            f"{data}: {name}, 2 s",
            PAPER[name],
            found[name, CHOSEN_S, "random"].accuracy,
            found[name, CHOSEN_S, "wearer"].accuracy,
        )
        for name in classifiers
    ]
    curves = {name: {s: found[name, s, "random"].accuracy for s in sweep} for name in classifiers}
    rows = [(f"{s:g} s", *(curve[s] for curve in curves.values())) for s in sweep]
    matrices = [
        confusion(found["Random forest", CHOSEN_S, split].confusion(), f"Forest, 2 s, {title}")
        for split, title in (("random", "random split"), ("wearer", "unseen wearers"))
    ]
    settings = [(c, f"{gamma:g}", found[c, gamma].accuracy) for c, gamma in grid]
    return headline, [
        Section(
            "window length",
            rows=[("Window", *curves), *rows],
            figures=[plots.lines(curves, "Accuracy on a random split", "Window, s")],
        ),
        Section("confusion", figures=matrices),
        Section(
            "SVM settings",
            "On the random split at 2 s. The headline's settings were not chosen from this table.",
            [("C", "Gamma", "Accuracy"), *settings],
        ),
    ]


def _pictures(windows: Windows) -> list[Section]:
    """Redraws the paper's figures of typical windows and of the five features."""
    windows = windows[sample(np.arange(len(windows)), 5000)]
    table = tabulate(windows, "axial")
    energy = table.only(["sum of squares"]).values[:, 0]
    examples = {}
    for name in np.unique(table.activity).tolist():
        rows = np.flatnonzero(table.activity == name)
        typical = rows[np.argsort(energy[rows])[len(rows) // 2]]
        examples[name] = windows.signals[typical, 0] * STANDARD_GRAVITY_M_S2
    count = windows.signals.shape[-1]
    seconds = np.arange(count) / RATE_HZ
    lagged = {name: autocorrelation(each, range(count)) for name, each in examples.items()}
    marked = [key_points(each) for each in examples.values()]
    return [
        Section(
            "signals",
            "Each activity's window of median energy.",
            figures=[
                plots.traces(examples, seconds, "Key points", ("Time, s", "m/s²"), marked),
                plots.traces(lagged, seconds, "Autocorrelation", ("Lag, s", "Correlation")),
            ],
        ),
        Section(
            "features",
            "50 windows of each activity in parallel coordinates, and 400 in RadViz.",
            figures=[
                plots.parallel_coordinates(table, "Parallel coordinates, linear"),
                plots.parallel_coordinates(table, "Parallel coordinates, logarithmic", log=True),
                plots.radviz(table, "RadViz"),
            ],
        ),
    ]
