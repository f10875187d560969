"""The embedded store: one SQLite file in the workspace, as docs/reference/formats.md describes.

Times are seconds from a recording's first sample unless their name says UTC or microseconds.
"""

from contextlib import AbstractContextManager
from pathlib import Path

from ambler import locations
from ambler.storage.store.catalogue import Catalogue
from ambler.storage.store.catalogue import Entry as Entry
from ambler.storage.store.database import Database
from ambler.storage.store.database import StoreBusyError as StoreBusyError
from ambler.storage.store.database import StoreError as StoreError
from ambler.storage.store.devices import Devices
from ambler.storage.store.devices import LiveDevice as LiveDevice
from ambler.storage.store.events import DeviceActivity as DeviceActivity
from ambler.storage.store.events import Events
from ambler.storage.store.labels import Label as Label
from ambler.storage.store.labels import Labels
from ambler.storage.store.labels import StaleRevisionError as StaleRevisionError
from ambler.storage.store.overview import Overview as Overview
from ambler.storage.store.signals import Signals

FILE_NAME = "store.sqlite"


class Store(AbstractContextManager["Store"]):
    """A workspace's recordings, with their samples, labels and events, and its known devices.

    Threads may share one, and any number of processes may have the same file open.

    create: if False, a missing store reads as an empty one and nothing is put on disk.
    temporary: the store belongs to no workspace, and is gone once it is closed or its process ends.
    """

    def __init__(
        self, workspace: str | Path | None = None, *, create: bool = True, temporary: bool = False
    ) -> None:
        path = None if temporary else locations.workspace(workspace) / FILE_NAME
        self.database = Database(path, create=create)
        self.recordings = Catalogue(self.database)
        self.labels = Labels(self.database, self.recordings)
        self.events = Events(self.database, self.recordings)
        self.signals = Signals(self.database, self.recordings, self.labels)
        self.devices = Devices(self.database)

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()
