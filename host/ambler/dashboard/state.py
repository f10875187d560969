"""What the routes share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from flask import abort, current_app, g

from ambler.dashboard.retraining.footprint import Footprint, footprint
from ambler.dashboard.retraining.job import Job
from ambler.dashboard.watching.loggers import Loggers
from ambler.dashboard.watching.recorder import Recorder
from ambler.dashboard.watching.replay import Replay
from ambler.errors import InputError
from ambler.model import Model, find_model
from ambler.storage.influx.feeder import Feeder
from ambler.storage.store import Entry, Store
from ambler.storage.timelines import stored_timeline
from ambler.timeline.recording import Timeline


@dataclass
class State:
    workspace: Path
    training: Job
    feeder: Feeder | None = None
    loggers: Loggers = field(default_factory=Loggers)
    recorder: Recorder = field(init=False)
    replay: Replay | None = None
    footprint: Callable[[Model], Footprint] = field(default_factory=lambda: lru_cache(8)(footprint))

    def __post_init__(self) -> None:
        self.recorder = Recorder(self.workspace)


def state() -> State:
    shared: State = current_app.extensions["ambler"]
    return shared


def model() -> Model:
    """The workspace's model. It is read each time, since `host train` may have replaced it."""
    return find_model(None, state().workspace)


def store() -> Store:
    """A connection for this request alone, so that a slow one holds up no other."""
    if "store" not in g:
        g.store = Store(state().workspace)
    opened: Store = g.store
    return opened


def timeline(found: Entry) -> Timeline:
    """A recording's timeline for drawing, which may lag a little while it is being logged."""
    return stored_timeline(store(), found, model(), may_lag=True)


def close_store(_error: BaseException | None) -> None:
    if opened := g.pop("store", None):
        opened.close()


def entry(recording: int) -> Entry:
    try:
        return store().recordings.get(recording)
    except InputError:
        abort(404, "That recording is no longer in this workspace. Choose another.")
