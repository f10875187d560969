"""One forest as each generator writes it. Every program takes a window and names a class.

A peer is handed its inputs in its own type, so it is not charged for converting them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sklearn.ensemble import RandomForestClassifier

from ambler.bench import meter
from ambler.bench.scikit_forest import as_scikit
from ambler_codegen import Forest


@dataclass(frozen=True)
class Contestant:
    """A forest with the sizes of its input and output."""

    forest: Forest
    inputs: int
    classes: int

    def scikit(self, threshold_offset: float = 0.5) -> RandomForestClassifier:
        return as_scikit(self.forest, self.inputs, self.classes, threshold_offset)


@dataclass(frozen=True)
class Program:
    """A generator's output: its sources, the NumPy type of its inputs, and how its trees vote."""

    sources: list[Path]
    input_type: str
    hard_votes: bool
    flags: tuple[str, ...] = ()


def _packed(contestant: Contestant, folder: Path, flags: tuple[str, ...] = ()) -> Program:
    forest = contestant.forest
    macros = {
        "NODES": ",".join(map(str, forest.packed_nodes())),
        "PALETTE": ",".join(map(str, forest.packed_palette())),
        "TREES": len(forest.trees),
        "CLASSES": contestant.classes,
    }
    lines = (f"#define {name} {value}\n" for name, value in macros.items())
    (folder / "forest.h").write_text("".join(lines))
    sources = [meter.SOURCES / "packed_forest.c", *meter.core_sources("ambler_forest")]
    return Program(sources, "u1", hard_votes=False, flags=(f"-I{folder}", *flags))


def _emlearn(contestant: Contestant, folder: Path, method: str, ctype: str = "int16_t") -> Program:
    import emlearn

    # It truncates thresholds and tests with `<`, so x <= t must reach it as t + 1.
    converted = emlearn.convert(contestant.scikit(threshold_offset=1), method=method, dtype=ctype)
    body = f"*(uint8_t *)output = forest_predict(input, {contestant.inputs});"
    source = _write(folder / "forest.c", converted.save(name="forest"), body)
    input_type = {"int16_t": "<i2", "uint8_t": "u1"}[ctype]
    return Program([source], input_type, hard_votes=True, flags=(f"-I{emlearn.includedir}",))


def _micromlgen(contestant: Contestant, folder: Path) -> Program:
    from micromlgen import port

    code = port(contestant.scikit()).replace("#include <cstdarg>", "")  # AVR lacks it
    body = "*(uint8_t *)output = Eloquent::ML::Port::RandomForest().predict((float *)input);"
    return Program([_write(folder / "forest.cpp", code, body)], "<f4", hard_votes=True)


def _m2cgen(contestant: Contestant, folder: Path) -> Program:
    import m2cgen

    body = f"""
        double scores[{contestant.classes}];
        score((double *)input, scores);
        uint8_t best = 0;
        for (uint8_t i = 1; i < {contestant.classes}; i++) {{
            best = scores[i] > scores[best] ? i : best;
        }}
        *(uint8_t *)output = best;"""
    source = _write(folder / "forest.c", m2cgen.export_to_c(contestant.scikit()), body)
    return Program([source], "<f4", hard_votes=False)  # AVR's double has 32 bits


def _write(path: Path, code: str, body: str) -> Path:
    """Writes a peer's code, with `body` as the routine that the meter calls."""
    subject = f"void subject(const void *input, void *output) {{ {body} }}"
    path.write_text(f'#include <stdint.h>\n#include "subject.h"\n{code}\n{subject}\n')
    return path


@dataclass(frozen=True)
class Generator:
    title: str
    package: str
    write: Callable[[Contestant, Path], Program]


GENERATORS = {
    "packed": Generator("Ambler packed", "ambler", _packed),
    "portable": Generator(
        "Ambler packed, portable C", "ambler", partial(_packed, flags=(meter.PORTABLE,))
    ),
    "emlearn": Generator("emlearn inline", "emlearn", partial(_emlearn, method="inline")),
    "emlearn_uint8": Generator(
        "emlearn inline, uint8", "emlearn", partial(_emlearn, method="inline", ctype="uint8_t")
    ),
    "emlearn_loadable": Generator(
        "emlearn loadable", "emlearn", partial(_emlearn, method="loadable")
    ),
    "micromlgen": Generator("micromlgen", "micromlgen", _micromlgen),
    "m2cgen": Generator("m2cgen", "m2cgen", _m2cgen),
}
