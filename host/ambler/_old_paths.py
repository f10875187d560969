"""Keeps a moved module importable under its old path, if it held a public or documented name."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

# Paths are relative to the package. A package's entry covers the modules inside it.
NEW_PATHS = {
    "analysis.diary": "analysis.events",
    "device.chips": "chips",
    "device.motion": "simulator.motion",
    "device.shield": "simulator.shield",
    "device.virtual": "simulator.virtual",
    "device.card_image": "simulator.card_image",
    "learning.splits": "workbench.splits",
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


class _OldPathImporter:
    """Answers an import of an old path with the very module at the new one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        for old, new in NEW_PATHS.items():
            old_name = f"ambler.{old}"
            if name == old_name or name.startswith(f"{old_name}."):
                new_name = f"ambler.{new}{name.removeprefix(old_name)}"
                return ModuleSpec(name, self, origin=new_name)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ and module.__spec__.origin
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.origin)


def install() -> None:
    """Makes the old paths importable."""
    # Any later in the list, an old package's modules would be found on disk and loaded twice.
    sys.meta_path.insert(0, _OldPathImporter())
