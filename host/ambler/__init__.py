"""Activity recognition on an Arduino Uno, and the toolchain that trains and proves it.

The names in `__all__` are the public API. Everything else may change between releases.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ambler.analysis.diary import Event as Event
    from ambler.analysis.diary import events as events
    from ambler.analysis.orientation import Orientation as Orientation
    from ambler.analysis.orientation import orient as orient
    from ambler.analysis.prediction import Prediction as Prediction
    from ambler.analysis.prediction import predict as predict
    from ambler.analysis.simulation import Simulation as Simulation
    from ambler.analysis.simulation import simulate as simulate
    from ambler.device.exporting import Export as Export
    from ambler.device.exporting import export as export
    from ambler.device.flashing import flash as flash
    from ambler.errors import AmblerError as AmblerError
    from ambler.errors import InputError as InputError
    from ambler.errors import MissingToolError as MissingToolError
    from ambler.learning.evaluation import Evaluation as Evaluation
    from ambler.learning.evaluation import evaluate as evaluate
    from ambler.learning.training import train as train
    from ambler.model import Model as Model
    from ambler.readers import ReadOptions as ReadOptions
    from ambler.research.privacy import Audit as Audit
    from ambler.research.privacy import anonymise as anonymise
    from ambler.research.privacy import audit as audit
    from ambler.research.studies import study as study
    from ambler.signals.recording import Recording as Recording
    from ambler.signals.recording import Span as Span
    from ambler.signals.synthetic import synthetic_recording as synthetic_recording
    from ambler.sources import load as load
    from ambler.sources import read as read

# Imported on first use, so that `host --help` loads nothing heavy.
_HOMES = {
    "device.flashing": ("flash",),
    "analysis.simulation": ("Simulation", "simulate"),
    "errors": ("AmblerError", "InputError", "MissingToolError"),
    "learning.evaluation": ("Evaluation", "evaluate"),
    "device.exporting": ("Export", "export"),
    "model": ("Model",),
    "analysis.orientation": ("Orientation", "orient"),
    "analysis.diary": ("Event", "events"),
    "analysis.prediction": ("Prediction", "predict"),
    "research.privacy": ("Audit", "anonymise", "audit"),
    "readers": ("ReadOptions",),
    "signals.recording": ("Recording", "Span"),
    "sources": ("load", "read"),
    "research.studies": ("study",),
    "signals.synthetic": ("synthetic_recording",),
    "learning.training": ("train",),
}

# Modules that were once home to a public name stay importable under their old paths.
_ALIASES = {
    "evaluation": "learning.evaluation",
    "exporting": "device.exporting",
    "orientation": "analysis.orientation",
    "prediction": "analysis.prediction",
    "privacy": "research.privacy",
    "recording": "signals.recording",
    "simulation": "analysis.simulation",
    "studies": "research.studies",
    "synthetic": "signals.synthetic",
    "training": "learning.training",
}

__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    if name in _ALIASES:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


class _AliasImporter:
    """Answers an import of an old path with the very module at the new one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        package, _dot, path = name.partition(".")
        old, dot, inner = path.partition(".")
        if package != __name__ or old not in _ALIASES:
            return None
        home = f"{package}.{_ALIASES[old]}{dot}{inner}"
        return ModuleSpec(name, self, origin=home)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ and module.__spec__.origin
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.origin)


# First, or an old package's modules would be found by their files and loaded a second time.
sys.meta_path.insert(0, _AliasImporter())
