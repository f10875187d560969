"""Names what a device reports. Its frames carry only a model's id and an index."""

from contextlib import suppress
from pathlib import Path

from ambler import locations
from ambler.errors import InputError
from ambler.frames.sessions import ReportedGesture
from ambler.model import Model, find_model, workspace_model
from ambler.storage.store.events import StoredGesture, StoredPrediction


class KnownModels:
    """The models that a device may run: the chosen one, the shipped one and the workspace's.

    The workspace is searched when an unknown id comes, since a device may run an earlier model, or
    one that was trained while the logger ran.
    """

    def __init__(self, model: Model | str | Path | None, workspace: str | Path | None) -> None:
        self._workspace = workspace
        self._models = {
            each.id: each for each in (find_model(model, workspace), find_model("shipped"))
        }
        self._files_read: set[tuple[Path, int]] = set()

    def prediction(
        self, end_us: int, model_id: int, index: int, confidence: int
    ) -> StoredPrediction:
        """A device's prediction, with its activity named if the model is a known one."""
        model = self._find(model_id)
        names = model.answers if model else ("unknown",)
        name = names[index] if index < len(names) else f"answer {index} of model {model_id:08x}"
        return StoredPrediction(end_us, name, confidence, model_id)

    def gesture(self, reported: ReportedGesture) -> StoredGesture:
        """A device's gesture, with its name if the model is a known one."""
        time_us, model_id, number, confidence = reported
        model = self._find(model_id)
        names = model.gestures.names if model else ()
        name = names[number] if number < len(names) else f"number {number} of model {model_id:08x}"
        return StoredGesture(time_us, name, confidence, model_id, number)

    def _find(self, model_id: int) -> Model | None:
        if model_id not in self._models:
            self._load_if_new(locations.kept_model_folder(self._workspace, model_id) / "model.json")
            self._load_if_new(workspace_model(self._workspace))
        return self._models.get(model_id)

    def _load_if_new(self, path: Path) -> None:
        """Adds the model in a file, unless the file is absent, damaged or has been read already."""
        with suppress(OSError, InputError):
            version = path, path.stat().st_mtime_ns
            if version not in self._files_read:
                self._files_read.add(version)
                model = Model.load(path)
                self._models[model.id] = model
