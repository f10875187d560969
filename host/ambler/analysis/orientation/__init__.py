"""Which way a sensor points, from a recording at any rate."""

from ambler.analysis.orientation.track import Orientation
from ambler.analysis.orientation.tracking import orient

__all__ = ["Orientation", "orient"]
