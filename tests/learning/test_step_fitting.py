"""Fitting the step counter's network."""

import re

import numpy as np
import pytest

from ambler import locations
from ambler.learning.steps import fitting, traces
from ambler.learning.steps.footfalls import marked_traces, with_footfalls
from ambler.learning.steps.peaks import labelled_peaks
from ambler.learning.steps.scenes import Stock, scenes
from ambler.learning.steps.traces import ON_FOOT, Motion
from ambler_codegen.header import render_step_header
from ambler_codegen.network import HIDDEN_SHIFT, INPUT_MIDDLE
from support.models import shipped

HEADER = locations.firmware_project() / "firmware/lib/core/ambler_step_network.h"


def test_the_chains_gradient_is_the_slope_of_its_log_odds():
    rng = np.random.default_rng(0)
    evidence, weights, nudge = rng.normal(0, 2, (3, 12, 4))
    joined = rng.random((13, 4)) < 0.8

    def chain(evidence):
        return fitting.Chain(evidence, joined[:-1], joined[1:])

    rise = chain(evidence + 1e-6 * nudge).log_odds - chain(evidence).log_odds
    slope = (chain(evidence).evidence_gradient(weights) * nudge).sum()
    assert slope == pytest.approx((weights * rise).sum() / 1e-6, rel=1e-3)


def test_inferred_footfalls_agree_with_the_switches_in_the_shoes(datasets):
    for recording, counted in traces.load("oxford_steps", test=False)[:6]:
        [trace] = traces.traces_of("oxford_steps", recording)
        assert with_footfalls(trace).footfall.sum() == pytest.approx(counted, rel=0.03)


def test_a_short_fit_tells_steps_from_other_peaks_and_gives_a_header_like_the_cores(datasets):
    rng = np.random.default_rng(0)
    stock = Stock(each for name in ("pebble", "wisdm", "harth") for each in marked_traces(name))
    taught, unseen = (labelled_peaks(scenes(stock, rng, 0.04), shipped(), rng) for _ in range(2))
    network = fitting.fit(taught, fitting.SCHEDULE._replace(steps=400))

    biases, into, out = map(np.array, zip(*network.hidden, strict=True))
    sums = (unseen.inputs.astype(int) - INPUT_MIDDLE) @ into.T >> HIDDEN_SHIFT
    outputs = (np.maximum(sums + biases, 0) @ out >> network.shift) + network.biases
    assert abs(outputs).max() < fitting.largest_output(network)
    evidence, steps = outputs.T / fitting.OUTPUT_SCALE
    on_foot = np.isin(unseen.motion, ON_FOOT)
    assert np.mean(evidence[on_foot] > 0) > 0.7
    assert np.mean(evidence[unseen.motion == Motion.DESK] > 0) < 0.4
    assert steps[on_foot].sum() == pytest.approx(unseen.steps[on_foot].sum(), rel=0.05)
    assert steps[on_foot & (unseen.steps > 1.7)].mean() > 1.3

    def shape(header):
        return re.sub(r"(?s)= \{.*?\}", "", header)

    assert shape(render_step_header(network)) == shape(HEADER.read_text())
