"""The devices that the user has accepted, and those that a logger is hearing now."""

import json
import re
import time
from collections.abc import Iterable
from dataclasses import dataclass

from ambler.errors import InputError
from ambler.storage.store.database import Database

LIVE_S = 5.0  # A device counts as live for this long after it was last heard.
REMEMBERED_S = 3600.0  # Its report is deleted after this long.


@dataclass(frozen=True)
class LiveDevice:
    """A logger's latest report on a device or phone. Counts run from when that logger started.

    route: the serial port, UDP sender or phone app.
    recording: where its samples go; None until it is accepted and has sent some.
    rate_hz: samples received a second, lately; for a phone, the rate at which it samples.
    lost: samples in the gaps between those received.
    activity, confidence: its latest prediction, and how sure it was from 0 to 1.
    sensor, card, wifi: its own report, in words; empty until it has made one.
    trouble: what its owner has to put right, if anything.
    steps, falls: totals in its wearer's recording; None if it does not count them.
    alarm: the wearer has fallen, and has neither got up nor pressed the button.
    origin_utc: when its recording's clock read 0, by this computer's clock.
    stopped_utc: when its logger was stopped, if it has been.
    """

    device: int
    route: str
    seen_utc: float
    accepted: bool = True
    recording: int | None = None
    rate_hz: float = 0.0
    samples: int = 0
    lost: int = 0
    activity: str = ""
    confidence: float = 0.0
    sensor: str = ""
    card: str = ""
    wifi: str = ""
    private: bool = False
    phone: bool = False
    trouble: str = ""
    origin_utc: float | None = None
    tracker: bool = False
    steps: int | None = None
    steps_a_minute: int = 0
    falls: int | None = None
    alarm: bool = False
    stopped_utc: float | None = None

    @property
    def name(self) -> str:
        return f"{self.device:08x}"

    @property
    def online(self) -> bool:
        """Whether a running logger has heard it in the last few seconds."""
        return self.stopped_utc is None and time.time() - self.seen_utc < LIVE_S


class Devices:
    """The store's record of accepted devices, devices that sign, and live devices."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def accepted(self) -> set[int]:
        """The ids of the devices whose frames are taken from the network."""
        return {device for (device,) in self._database.query("SELECT device FROM accepted_devices")}

    def accepted_utc(self, device: int) -> float | None:
        """When a device was accepted, or None if it is not. It is 0 if an old release did it."""
        query = "SELECT accepted_utc FROM accepted_devices WHERE device = ?"
        return next((utc for (utc,) in self._database.query(query, device)), None)

    def accept(self, device: int) -> None:
        """Accepts a device. A logger that is running notices within a second."""
        self._database.query(
            "INSERT OR IGNORE INTO accepted_devices VALUES (?, ?)", device, time.time()
        )

    def forget(self, device: int) -> None:
        self._database.query("DELETE FROM accepted_devices WHERE device = ?", device)

    def signers(self) -> dict[int, tuple[str, int, int, int]]:
        """For each device that has signed: its key's id, and its newest frame's three counters.

        The counters are the session, the sequence number and the sample number.
        """
        return {row[0]: row[1:] for row in self._database.query("SELECT * FROM signers")}

    def note_signers(self, signers: Iterable[tuple[int, str, int, int, int]]) -> None:
        """Stores rows that each hold a device's id followed by what `signers` gives for it."""
        with self._database.writing() as sql:
            sql.executemany("REPLACE INTO signers VALUES (?, ?, ?, ?, ?)", signers)

    def forget_signer(self, device: int) -> None:
        self._database.query("DELETE FROM signers WHERE device = ?", device)

    def live(self, within_s: float = LIVE_S) -> list[LiveDevice]:
        """The devices that any logger on this store has heard in the last `within_s` seconds."""
        rows = self._database.query(
            "SELECT state FROM live_devices WHERE seen_utc >= ? ORDER BY device",
            time.time() - within_s,
        )
        return [LiveDevice(**json.loads(state)) for (state,) in rows]

    def publish(self, devices: Iterable[LiveDevice]) -> None:
        """Stores a logger's reports for other processes to see, and deletes old ones."""
        with self._database.writing() as sql:
            sql.execute(
                "DELETE FROM live_devices WHERE seen_utc < ?", (time.time() - REMEMBERED_S,)
            )
            sql.executemany(
                "REPLACE INTO live_devices VALUES (?, ?, ?)",
                [(each.device, each.seen_utc, json.dumps(vars(each))) for each in devices],
            )

    def note_stopped(self, devices: Iterable[LiveDevice]) -> None:
        """Marks a closing logger's last reports, unless another logger has made newer ones."""
        now = time.time()
        with self._database.writing() as sql:
            sql.executemany(
                "UPDATE live_devices SET state = json_set(state, '$.stopped_utc', ?) "
                "WHERE device = ? AND seen_utc <= ?",
                [(now, each.device, each.seen_utc) for each in devices],
            )


def device_id(text: str) -> int:
    """The id of a device, from the hexadecimal digits that a user typed."""
    if not re.fullmatch(r"(0x)?[0-9a-f]{1,8}", text.strip().lower()):
        raise InputError(
            f"{text}: a device's id is 8 hexadecimal digits, like 3fa2c01b. "
            "`host devices` shows those heard lately."
        )
    return int(text, 16)
