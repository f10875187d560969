"""Tracks which of a session's samples have arrived, whatever their order."""

from bisect import bisect_left, bisect_right

_REMEMBERED_RUNS = 1000


class Coverage:
    """Counts the samples of a session, as runs of consecutive sample numbers.

    samples: how many distinct samples have arrived.
    repeated: how many arrived again.
    reordered: how many arrived after later ones.

    Only the latest gaps are remembered. A sample that fills an older gap counts as repeated.
    """

    def __init__(self) -> None:
        self.samples = 0
        self.repeated = 0
        self.reordered = 0
        self._starts: list[int] = []
        self._ends: list[int] = []

    @property
    def lost(self) -> int:
        """How many samples are missing between the first and the last that arrived."""
        return self._ends[-1] - self._starts[0] - self.samples if self._starts else 0

    def add(self, start: int, end: int) -> None:
        """Records the arrival of the samples numbered from `start` up to, not including, `end`."""
        starts, ends = self._starts, self._ends
        if ends and start == ends[-1]:
            self.samples += end - start
            ends[-1] = end
            return
        touched = slice(bisect_left(ends, start), bisect_right(starts, end))
        runs = zip(starts[touched], ends[touched], strict=True)
        known = sum(min(end, run_end) - max(start, run_start) for run_start, run_end in runs)
        new = end - start - known
        self.samples += new
        self.repeated += known
        if ends and end < ends[-1]:
            self.reordered += new
        starts[touched] = [min([start, *starts[touched]])]
        ends[touched] = [max([end, *ends[touched]])]
        if len(starts) > _REMEMBERED_RUNS:
            # Joining the first two runs forgets the oldest gap, which keeps memory bounded.
            del starts[1], ends[0]
