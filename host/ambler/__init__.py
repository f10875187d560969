"""Activity recognition on an Arduino Uno, and the toolchain that trains and proves it.

The names in `__all__` are the public API. Everything else may change between releases.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ambler import _old_paths

if TYPE_CHECKING:
    from ambler.analysis.events import Event as Event
    from ambler.analysis.events import events as events
    from ambler.analysis.orientation import Orientation as Orientation
    from ambler.analysis.orientation import orient as orient
    from ambler.analysis.prediction import Prediction as Prediction
    from ambler.analysis.prediction import predict as predict
    from ambler.analysis.simulation import Simulation as Simulation
    from ambler.analysis.simulation import simulate as simulate
    from ambler.analysis.summary import Summary as Summary
    from ambler.analysis.summary import summary as summary
    from ambler.device.exporting import Export as Export
    from ambler.device.exporting import export as export
    from ambler.device.flashing import flash as flash
    from ambler.errors import AmblerError as AmblerError
    from ambler.errors import InputError as InputError
    from ambler.errors import MissingToolError as MissingToolError
    from ambler.learning.evaluation import Evaluation as Evaluation
    from ambler.learning.evaluation import evaluate as evaluate
    from ambler.learning.training import train as train
    from ambler.listening.events import LiveEvent as LiveEvent
    from ambler.listening.listener import listen as listen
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
    "listening.events": ("LiveEvent",),
    "listening.listener": ("listen",),
    "model": ("Model",),
    "analysis.orientation": ("Orientation", "orient"),
    "analysis.events": ("Event", "events"),
    "analysis.prediction": ("Prediction", "predict"),
    "analysis.summary": ("Summary", "summary"),
    "research.privacy": ("Audit", "anonymise", "audit"),
    "readers": ("ReadOptions",),
    "signals.recording": ("Recording", "Span"),
    "sources": ("load", "read"),
    "research.studies": ("study",),
    "signals.synthetic": ("synthetic_recording",),
    "learning.training": ("train",),
}

__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    if name in _old_paths.NEW_PATHS:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


_old_paths.install()
