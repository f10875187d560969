"""Prints `timeline/look_ahead/constants.toml`, fitted without the test wearers."""

from ambler.learning.look_ahead.examples import cross_fitted_examples
from ambler.learning.look_ahead.fitting import as_toml, fit
from ambler.readers import datasets

if __name__ == "__main__":
    print(as_toml(fit(cross_fitted_examples(datasets.load_default()))), end="")
