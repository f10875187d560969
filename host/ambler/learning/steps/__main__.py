"""Prints `ambler_step_network.h`, fitted with the shipped model and without the test wearers."""

import numpy as np

from ambler.learning.steps.fitting import fit
from ambler.learning.steps.footfalls import marked_traces
from ambler.learning.steps.peaks import labelled_peaks
from ambler.learning.steps.scenes import Stock, scenes
from ambler.learning.steps.traces import SETS
from ambler.model import find_model
from ambler_codegen.header import render_step_header

if __name__ == "__main__":
    rng = np.random.default_rng(0)
    stock = Stock(trace for dataset in SETS for trace in marked_traces(dataset))
    peaks = labelled_peaks(scenes(stock, rng), find_model("shipped"), rng)
    print(render_step_header(fit(peaks)), end="")
