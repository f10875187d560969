"""Fuzzes one parser with atheris: python tests/fuzz/run.py table -max_total_time=120

Further arguments go to libFuzzer, which saves a failing input in the current folder.
"""

import logging
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

sys.path.append(str(Path(__file__).parents[1]))

with atheris.instrument_imports(include=["ambler", "ambler_codegen"]):
    from targets import TARGETS


def main(name="", *arguments):
    if name not in TARGETS:
        sys.exit(f"Name a parser: {', '.join(TARGETS)}")
    target, seeds = TARGETS[name]
    logging.disable()
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as scratch:
        corpus = Path(scratch, "corpus")
        corpus.mkdir()
        for number, seed in enumerate(seeds()):
            (corpus / str(number)).write_bytes(seed)
        options = [sys.argv[0], "-timeout=20", *arguments, str(corpus)]
        atheris.Setup(options, lambda data: target(data, Path(scratch)))
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
