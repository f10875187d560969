"""Chooses the inputs that are worth their flash, RAM and cycles."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ambler.learning.training.network import Examples, FloatNetwork
from ambler.model.features import POSTURAL, USUAL_VIEW
from ambler_codegen import Input

MOST_INPUTS = 84
# A usual or a lasting mean takes two bytes of RAM.
MOST_LONG_MEANS = 36
SITE_SHARE = 1 / 7
MODEL_BYTES_AN_INPUT = 60
_LEAST_INPUTS = 6
_UNITS = 32
_SPARSITY = 0.15
_KEPT_EACH_ROUND = 0.6


def most_inputs(model_bytes: int) -> int:
    return int(np.clip(model_bytes // MODEL_BYTES_AN_INPUT, _LEAST_INPUTS, MOST_INPUTS))


def choose_inputs(
    activities: Examples,
    sites: Examples | None,
    inputs: Sequence[Input],
    model_bytes: int,
    seed: int,
) -> list[int]:
    """Returns the columns of the inputs to keep.

    sites: the same windows labelled by where the sensor was worn, or None if that was one place.
        A level thigh is sitting and a level chest is lying, so some inputs must tell the site.
    """
    most = most_inputs(model_bytes)
    view = np.array([each.view for each in inputs])
    usual = np.flatnonzero(view == USUAL_VIEW)
    sure = usual[:0]
    if sites is not None and (count := int(most * SITE_SHARE)):
        sure = _eliminate(sites, inputs, usual, sure, count, seed)
    if most == MOST_INPUTS:
        # Postures on the trunk depend on these few, but the many windows of gait would drop them.
        sure = np.union1d(sure, np.flatnonzero([each in POSTURAL for each in inputs]))
    candidates = np.union1d(sure, np.flatnonzero(view != USUAL_VIEW))
    return _eliminate(activities, inputs, candidates, sure, most, seed).tolist()


def _eliminate(
    examples: Examples,
    inputs: Sequence[Input],
    kept: NDArray[np.intp],
    sure: NDArray[np.intp],
    most: int,
    seed: int,
) -> NDArray[np.intp]:
    """Drops the least important of `kept` until at most `most` are left. Those in `sure` go last.

    It works in rounds, because two similar inputs each look weak until one of them is dropped.
    """
    long_mean = np.array([each.keeps_long_mean for each in inputs])
    while len(kept) > most:
        narrowed = replace(examples, features=examples.features.take(kept, axis=1))
        importance = FloatNetwork(narrowed, _UNITS, seed, _SPARSITY).importance()
        ranked = kept[np.argsort(-np.where(np.isin(kept, sure), np.inf, importance), kind="stable")]
        count = max(int(len(kept) * _KEPT_EACH_ROUND), most)
        if count == most:
            ranked = ranked[~long_mean[ranked] | (np.cumsum(long_mean[ranked]) <= MOST_LONG_MEANS)]
        kept = np.sort(ranked[:count])
    return kept
