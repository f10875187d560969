"""Fits the model of everyday movements to WISDM's wrists, less the test wearers, and prints it."""

import sys

from ambler.errors import AmblerError
from ambler.learning.evaluation.wearers import holdout_wearers
from ambler.learning.gestures.everyday import fit_everyday
from ambler.readers import datasets

try:
    recordings = datasets.load("wisdm", "wrist")
except AmblerError as error:
    sys.exit(str(error))
held_out = holdout_wearers(recordings)
print(fit_everyday([each for each in recordings if each.wearer not in held_out]).as_text(), end="")
