"""Tables of scored windows that are written out by hand."""

import numpy as np

from ambler.learning.evaluation.scored import ScoredStream, ScoredWindows


def scored_windows(wearer, truth, predicted, confidence=0, delays_s=()):
    """One stream's table, in which the predictions before smoothing are all right."""
    count = len(truth)
    return ScoredWindows(
        truth=np.array(truth),
        predicted=np.array(predicted),
        unsmoothed=np.array(truth),
        confidence=np.full(count, float(confidence)),
        last_sample=np.arange(count),
        stream=np.zeros(count, np.intp),
        streams=(ScoredStream(wearer, delays_s=delays_s),),
    )
