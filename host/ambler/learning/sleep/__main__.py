"""Fits the regression for sleep without the test wearers, and prints `sleep_weights.toml`."""

import sys

from ambler.errors import AmblerError
from ambler.learning.sleep.fitting import fit, render
from ambler.learning.sleep.records import NIGHT_SET, load_records
from ambler.model import SHIPPED, find_model

try:
    nights = load_records(NIGHT_SET, find_model(SHIPPED))
except AmblerError as error:
    sys.exit(str(error))
print(render(fit([night for night in nights if not night.is_test])), end="")
