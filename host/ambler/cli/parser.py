"""An argument parser that also records which flags were given."""

import argparse
from collections.abc import Sequence
from typing import Any


class FlagRecordingParser(argparse.ArgumentParser):
    """Adds two sets of flags to the parsed arguments.

    given_flags: every spelling of each flag that is on the command line. A flag's value cannot
        tell this, because the user may have typed the default.
    overridden_flags: flags that keep only their last value, and were given different ones.
    """

    def parse_known_args(  # type: ignore[override]
        self, args: Sequence[str] | None = None, namespace: Any = None
    ) -> tuple[argparse.Namespace, list[str]]:
        self._typed: dict[argparse.Action, set[tuple[str, ...]]] = {}
        parsed, rest = super().parse_known_args(args, namespace)
        # A subcommand has a parser of its own, which has already recorded its flags.
        parsed.given_flags = getattr(parsed, "given_flags", set())
        parsed.overridden_flags = getattr(parsed, "overridden_flags", set())
        for action, values in self._typed.items():
            parsed.given_flags.update(action.option_strings)
            if len(values) > 1 and isinstance(action, argparse._StoreAction):
                parsed.overridden_flags.add(action.option_strings[0])
        return parsed, rest

    def _get_values(self, action: argparse.Action, arg_strings: list[str]) -> Any:
        # argparse calls this for each argument that it meets, however it was abbreviated.
        self._typed.setdefault(action, set()).add(tuple(arg_strings))
        return super()._get_values(action, arg_strings)
