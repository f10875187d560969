"""Measures what the same trees cost on the ATmega328P, as each generator compiles them."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray

from ambler.bench import meter
from ambler.bench.forest_programs import GENERATORS, Contestant
from ambler.bench.scikit_forest import scores
from ambler.bench.workload import Workload
from ambler.device.build import FLASH_LIMIT_BYTES
from ambler.errors import AmblerError
from ambler.learning.training.growing import Shape, grow
from ambler.learning.training.pruning import WeightedWindows

TIMED_WINDOWS = 300
GROWING_ATTEMPTS = 5
TREES = 10
SMALL_SPLITS = 310
LARGE_TREES = 16
LARGE_SPLITS = 2000
SEARCH_STEP_SPLITS = 50
COMMON = ("packed", "emlearn", "micromlgen")


@dataclass(frozen=True)
class Contest:
    """One forest's size, and its cost with each generator."""

    trees: int
    splits: int
    costs: dict[str, meter.Cost]


def forest_cost(name: str, contestant: Contestant, windows: NDArray[np.uint8]) -> meter.Cost:
    """Measures one generator's program, after checking that it predicts as scikit-learn does."""
    with tempfile.TemporaryDirectory() as folder:
        program = GENERATORS[name].write(contestant, Path(folder))
        inputs = windows.astype(program.input_type)
        measured = meter.measure(program.sources, inputs, "u1", program.flags)
    if measured.outputs is not None:
        expected = scores(contestant.scikit(), windows, program.hard_votes)
        if (expected[np.arange(len(windows)), measured.outputs] < expected.max(axis=1)).any():
            raise AmblerError(f"{name} predicts otherwise than scikit-learn on the same trees.")
    return measured.cost


class _Arena:
    """Grows forests on the workload's windows, and measures them with each generator."""

    def __init__(self, workload: Workload) -> None:
        features, target = workload.windows(workload.model)
        self._table = WeightedWindows(features, target, np.ones(len(target)), int(target.max()) + 1)
        self._windows = features[np.linspace(0, len(features) - 1, TIMED_WINDOWS).astype(int)]

    def grow(self, trees: int, splits: int) -> Contestant:
        """Grows a forest of about this size, by adjusting the byte budget that the grower takes."""
        budget, splits_per_tree = 4.0 * splits, splits / trees
        for _ in range(GROWING_ATTEMPTS):
            forest = grow(self._table, Shape(round(splits_per_tree), 0), round(budget), seed=0)
            if len(forest.trees) == trees and abs(forest.splits - splits) <= splits / 100:
                break
            scale = splits / max(forest.splits, splits / 2)
            budget *= scale
            splits_per_tree *= scale * len(forest.trees) / trees
        return Contestant(forest, self._table.features.shape[1], self._table.class_count)

    def contest(self, contestant: Contestant, names: Sequence[str]) -> Contest:
        costs = Parallel(n_jobs=-1, prefer="threads")(
            delayed(forest_cost)(name, contestant, self._windows) for name in names
        )
        forest = contestant.forest
        return Contest(len(forest.trees), forest.splits, dict(zip(names, costs, strict=True)))

    def largest_common(self, small: Contest, names: Sequence[str]) -> Contest:
        """Measures the largest forest that fits the chip with every generator in COMMON.

        The search starts from the size that `small` suggests, and steps until the fit changes.
        """
        bulkiest = max(set(names) & set(COMMON), key=lambda name: small.costs[name].flash_bytes)
        splits = small.splits * FLASH_LIMIT_BYTES // small.costs[bulkiest].flash_bytes
        splits -= splits % SEARCH_STEP_SPLITS
        fitting: Contestant | None = None
        too_large = False
        while splits > small.splits and not (fitting and too_large):
            contestant = self.grow(TREES, splits)
            if fitting and contestant.forest.splits <= fitting.forest.splits:
                break  # The data gives no more splits.
            if forest_cost(bulkiest, contestant, self._windows[:1]).cycles is None:
                too_large, splits = True, splits - SEARCH_STEP_SPLITS
            else:
                fitting, splits = contestant, splits + SEARCH_STEP_SPLITS
        return self.contest(fitting, names) if fitting else small


def forest_contests(workload: Workload) -> dict[str, Contest]:
    """Measures forests of four sizes. The larger ones compile slowly, so fewer generators run."""
    arena = _Arena(workload)
    names = [name for name, each in GENERATORS.items() if workload.has(each.package)]
    small = arena.contest(arena.grow(TREES, SMALL_SPLITS), names)
    names = [name for name in names if small.costs[name].cycles is not None]
    main = [name for name in names if name in COMMON]
    model = workload.model
    return {
        "small": small,
        "common": arena.largest_common(small, names),
        "large": arena.contest(arena.grow(LARGE_TREES, LARGE_SPLITS), main),
        "model": arena.contest(
            Contestant(model.forest, model.input_count, model.scored_answers), main
        ),
    }
