"""The parts that the studies are made of, for experiments on any recordings.

These run in floating point on the host. What goes on the device comes from `ambler.train`.
"""

from ambler.workbench.arff import write_arff
from ambler.workbench.classifiers import CLASSIFIERS
from ambler.workbench.experiments import Experiment, run_experiments
from ambler.workbench.features import FEATURE_SETS, Table, tabulate
from ambler.workbench.outcome import Outcome
from ambler.workbench.runner import Runner
from ambler.workbench.splits import Fold, at_random, by_wearer, k_fold
from ambler.workbench.windows import Windows, cut

__all__ = [
    "CLASSIFIERS",
    "FEATURE_SETS",
    "Experiment",
    "Fold",
    "Outcome",
    "Runner",
    "Table",
    "Windows",
    "at_random",
    "by_wearer",
    "cut",
    "k_fold",
    "run_experiments",
    "tabulate",
    "write_arff",
]
