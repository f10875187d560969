"""An argument parser that also records which flags were given."""

import argparse
from collections.abc import Sequence
from typing import Any


class FlagRecordingParser(argparse.ArgumentParser):
    """Sets `given_flags` in the result: every spelling of each flag that is on the command line.

    A flag's value cannot tell this, because the user may have typed the default.
    """

    def parse_known_args(  # type: ignore[override]
        self, args: Sequence[str] | None = None, namespace: Any = None
    ) -> tuple[argparse.Namespace, list[str]]:
        self._given: set[str] = set()
        parsed, rest = super().parse_known_args(args, namespace)
        # A subcommand has a parser of its own, which has already recorded its flags.
        parsed.given_flags = self._given | getattr(parsed, "given_flags", set())
        return parsed, rest

    def _get_values(self, action: argparse.Action, arg_strings: list[str]) -> Any:
        # argparse calls this for each argument that it meets, however it was abbreviated.
        self._given.update(action.option_strings)
        return super()._get_values(action, arg_strings)
