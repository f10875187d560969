"""Li's study of nine statistics of leg sensors, with six classifiers that resemble WEKA's."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ambler.readers import datasets
from ambler.reports.page import Section
from ambler.reports.plots import confusion
from ambler.research.studies.findings import (
    HeadlineRow,
    Setting,
    StudyResult,
    first_wearers,
    standing,
)
from ambler.workbench import Table, by_wearer, cut, k_fold, plots, tabulate, write_arff
from ambler.workbench.classifiers import classifier
from ambler.workbench.report import Quantity
from ambler.workbench.splits import at_random, sample, thinned

ARFF_NAME = "gait.arff"
MOST_WINDOWS, MOST_TRAINING_WINDOWS = 42_000, 5_000
# Labels are merged into the paper's five classes. It has no sitting down, standing up or lying.
MERGED = {
    **dict.fromkeys(("walking", "upstairs", "downstairs"), "walking"),
    **dict.fromkeys(("standing", "going up in a lift", "going down in a lift"), "standing"),
    **dict.fromkeys(("sitting", "sitting in a car"), "sitting"),
    **dict.fromkeys(("running", "jogging"), "running"),
    "biking": "cycling",
}


class Published(NamedTuple):
    """The paper's figures for a WEKA classifier. `nearest` describes our closest equivalent."""

    nearest: str
    accuracy: float
    kappa: float
    build_s: float


PAPER = {
    "RandomForest": Published("a random forest of 100 trees", 0.9880, 0.9825, 64.9),
    "J48": Published("a CART tree on entropy, with no pruning", 0.9829, 0.9751, 101.97),
    "NaiveBayes": Published("Gaussian naive Bayes", 0.9644, 0.9483, 2.87),
    "IBk": Published("one nearest neighbour", 0.9864, 0.9802, 0.03),
    "SMO": Published("a linear SVM from LIBSVM, C = 1", 0.9899, 0.9853, 108.71),
    "ClassificationViaRegression": Published("a linear regression a class", 0.9878, 0.9821, 172.08),
}
DIFFERENCES = {
    "Classifiers": "None is WEKA's. Each is scikit-learn's nearest equivalent, named in the table. "
    "WEKA's ClassificationViaRegression fits model trees unless told otherwise; the paper "
    "describes linear regression. Build times are of other programs on other machines and data.",
    "Windows": "100 samples with half overlap, as in the paper, but resampled to 50 Hz and each "
    "inside one label.",
    "Features": "The paper does not say what is correlated with what. Here it is each pair of a "
    "sensor's axes. They are standardised within each fold, where the paper does so beforehand.",
    "Sampling": f"Each fold learns from at most {MOST_TRAINING_WINDOWS:,} random windows.",
    "Positions": "The paper only discusses them. They are compared here with a forest of 30 trees.",
    "Unseen wearers": "Added, in four folds. The paper's 10 folds mix every wearer's windows.",
}
DATA_DIFFERENCES = {
    "dsads": "8 wearers at 25 Hz with a unit on each leg, where HuGaDB has 18 wearers, six units "
    "and two muscle signals. Jogging on a treadmill counts as running, and an exercise bike as "
    "cycling. There are no lifts or cars to merge, and lying is dropped.",
    "hugadb": "The two muscle signals are left out.",
}


def run(setting: Setting) -> StudyResult:
    data = setting.data_set("hugadb", "dsads")
    recordings = first_wearers(datasets.load(data, "all"), setting.size(None, 2))
    windows = cut(recordings, 2, gyro=True, together=True)
    merging = [
        (name, MERGED.get(name, "dropped"), int(np.sum(windows.activity == name)))
        for name in np.unique(windows.activity).tolist()
    ]
    kept = np.flatnonzero(np.isin(windows.activity, list(MERGED)))
    table = tabulate(windows[sample(kept, setting.size(MOST_WINDOWS, 300))], "statistics")
    table = replace(table, activity=np.array([MERGED[name] for name in table.activity.tolist()]))
    positions = datasets.DATASETS[data].positions
    legs = _at(table, [each for each in positions if data == "hugadb" or "leg" in each])
    write_arff(legs, setting.out / ARFF_NAME, f"gait on {data}")
    headline, sections = _classify(setting, legs)
    classes = Section(
        "Classes",
        f"{len(legs):,} windows of {len(legs.names)} features are in {ARFF_NAME}, beside this "
        "report, for WEKA itself.",
        [("Label", "Merged into", "Windows"), *merging],
    )
    return StudyResult(
        title="Gait: six classifiers on the legs",
        paper='Shanrui Li, "Analysing Wearable Sensor Data for Human Activity Recognition", 2019.',
        data=[data],
        papers_own_data=data == "hugadb",
        standing=standing("DSADS", "HuGaDB", data == "hugadb"),
        headline=headline,
        differences={"Data": DATA_DIFFERENCES[data], **DIFFERENCES},
        sections=[classes, *sections, _positions(setting, table, positions)],
    )


def _at(table: Table, positions: list[str]) -> Table:
    """The features of the sensors at these positions."""
    return table.only([name for name in table.names if name.startswith(tuple(positions))])


def _classify(setting: Setting, table: Table) -> tuple[list[HeadlineRow], list[Section]]:
    classifiers: dict[str, Any] = {
        "RandomForest": classifier(
            "forest", n_estimators=setting.size(100, 5), max_features="log2"
        ),
        "J48": classifier("tree", criterion="entropy", min_samples_leaf=2),
        "NaiveBayes": classifier("bayes"),
        "IBk": classifier("knn", n_neighbors=1),
        "SMO": classifier("linear-svm"),
        "ClassificationViaRegression": classifier("regression"),
    }
    splits = {
        "10-fold": thinned(k_fold(table.activity), MOST_TRAINING_WINDOWS),
        "unseen": thinned(by_wearer(table.wearer, 4), MOST_TRAINING_WINDOWS),
    }
    trials = {name: (each, table.values, table.activity) for name, each in classifiers.items()}
    found = setting.compare("classifiers", trials, splits)
    headline, summary, by_class = [], [], []
    for name, paper in PAPER.items():
        mixed, unseen = found[name, "10-fold"], found[name, "unseen"]
        measure = f"For {name}: {paper.nearest}"
        headline.append(HeadlineRow(measure, paper.accuracy, mixed.accuracy, unseen.accuracy))
        numbers = (paper.kappa, mixed.kappa, unseen.kappa, paper.build_s, mixed.fit_s)
        summary.append((name, paper.nearest, *map(Quantity, numbers)))
        for activity, each in mixed.class_scores().items():
            areas = (Quantity(outcome.roc_area(activity)) for outcome in (mixed, unseen))
            by_class.append((name, activity, each["recall"], each["precision"], each["f1"], *areas))
    kappas = ("Kappa, paper", "Kappa", "Kappa, unseen")
    scores = ("Recall", "Precision", "F1", "ROC area", "ROC area, unseen")
    return headline, [
        Section(
            "Kappa and build time",
            "Our build time is the mean processor time to fit one of the 10 folds.",
            [("WEKA's", "Nearest here", *kappas, "Build, paper, s", "Build, s"), *summary],
        ),
        Section(
            "Each class",
            "In 10 folds, but for the last column.",
            [("After WEKA's", "Class", *scores), *by_class],
            [
                plots.roc(found["RandomForest", "unseen"], "ROC of the forest, unseen wearers"),
                plots.roc(found["NaiveBayes", "unseen"], "ROC of naive Bayes, unseen wearers"),
                *(
                    confusion(found["RandomForest", split].confusion(), f"Forest, {split}")
                    for split in splits
                ),
            ],
        ),
    ]


def _positions(setting: Setting, table: Table, positions: tuple[str, ...]) -> Section:
    """Scores a forest on each sensor position alone, and on all together."""
    forest = classifier("forest", n_estimators=setting.size(30, 3))
    tables = {name: _at(table, [name]) for name in positions} | {"all together": table}
    splits = {
        "Random 75/25": thinned(at_random(table.activity), MOST_TRAINING_WINDOWS),
        "Unseen wearers": thinned(by_wearer(table.wearer, 4), MOST_TRAINING_WINDOWS),
    }
    trials = {name: (forest, part.values, part.activity) for name, part in tables.items()}
    found = setting.compare("positions", trials, splits)
    series = {split: {name: found[name, split].accuracy for name in tables} for split in splits}
    rows = [(name, *(series[split][name] for split in splits)) for name in tables]
    return Section(
        "Sensor positions",
        rows=[("Position", *splits), *rows],
        figures=[plots.bars(series, "Accuracy at each position")],
    )
