"""Fits the fall detector's network without the test wearers, and prints its C header."""

import sys

from ambler.errors import AmblerError
from ambler.learning.falls.clips import load_clips
from ambler.learning.falls.copies import varied_impacts
from ambler.learning.falls.fitting import fit
from ambler_codegen.header import render_fall_header

try:
    clips = [clip for clip in load_clips() if not clip.is_test]
except AmblerError as error:
    sys.exit(str(error))
print(render_fall_header(fit(varied_impacts(clips))), end="")
