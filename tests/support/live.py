"""A synthetic device whose every frame a test chooses, and `host listen` as a process."""

import json
import subprocess
import sys
from contextlib import contextmanager

from ambler.core.events import Kind
from ambler.frames import Activity, Gesture, Mark, Tally, encode
from ambler.model import find_model
from support.feeds import DEVICE, eventually, shipped_id


class ScriptedDevice:
    """Makes the bytes of a device in tracker mode. Its clock moves only when `second` is set."""

    def __init__(self, device=DEVICE, session=1, second=2, steps=0):
        self.device, self.session, self.second = device, session, second
        self.totals = [steps, 0, 0, 0]
        self.alarm = False

    def activity(self, name, confidence=204):
        self.second += 1
        answer = find_model("shipped").answers.index(name)
        return encode(Activity(*self._header(), shipped_id(), answer, confidence))

    def tally(self, *kinds):
        for kind in kinds:
            self.totals[kind] += 1
            if kind != Kind.STEP:
                self.alarm = kind == Kind.FALL
        self.second += 0.1
        events = tuple((kind, 0) for kind in kinds)
        return encode(Tally(*self._header(), tuple(self.totals), events, alarm=self.alarm))

    def gesture(self, name, model, confidence=230):
        """A gesture that ended 0.6 s ago."""
        self.second += 1
        number = model.gestures.names.index(name)
        return encode(Gesture(*self._header(), model.id, number, confidence, 15))

    def mark(self):
        self.second += 0.1
        return encode(Mark(*self._header()))

    def _header(self):
        return self.device, self.session, 0, round(self.second * 50)


class ListenProcess:
    def __init__(self, process, out, err):
        self.process, self._out, self._err = process, out, err

    @property
    def notices(self):
        return self._err.read_text()

    @property
    def lines(self):
        *whole, _unfinished = self._out.read_text().split("\n")
        return [json.loads(line) for line in whole]

    def says(self, words):
        eventually(lambda: words in self.notices)

    def prints(self, kind):
        return eventually(lambda: [line for line in self.lines if line["kind"] == kind])


@contextmanager
def listen_process(folder, *arguments):
    out, err = folder / "lines.txt", folder / "notices.txt"
    command = [sys.executable, "-m", "ambler", "listen", *arguments]
    with (
        out.open("w") as lines,
        err.open("w") as notices,
        subprocess.Popen(command, stdout=lines, stderr=notices) as process,
    ):
        try:
            yield ListenProcess(process, out, err)
        finally:
            process.kill()
