"""Checks everything between this computer and a working device: tools, port and the device."""

from collections.abc import Callable, Iterator
from pathlib import Path

from ambler.device import installed, tools
from ambler.device.boards import BOARDS, UNO, Board, board_named
from ambler.device.connection import connect
from ambler.device.diagnosis import Finding, Level, examine
from ambler.device.ports import find_port, may_be_nano
from ambler.errors import AmblerError, MissingToolError
from ambler.simulator.shield import Shield, build_simulator


def diagnose(
    port: str | None = None, model_id: int | None = None, board: str | None = None
) -> Iterator[Finding]:
    """Checks the tools, the port and the device. `model_id` is the model it ought to run."""
    named = None if board is None else board_named(board)
    yield _attempt("compiler", tools.avr_compiler)
    yield _attempt("Arduino core", installed.arduino_core)
    yield _attempt("uploader", lambda: installed.find("avrdude"))
    # A missing simulator is only a note: flashing does not need it, and Windows has none.
    yield _attempt("simulator", _working_simulator, "note")
    if pio := installed.look_for("pio"):
        yield Finding("PlatformIO", "ok", pio)
    try:
        port = find_port(port)
    except AmblerError as error:
        yield Finding("port", "problem", f"{error} No device was checked.")
        return
    yield _describe_board(port, named)
    try:
        with connect(port) as (connection, _):
            yield Finding("port", "ok", port)
            yield from examine(connection, model_id)
    except AmblerError as error:
        yield Finding("port", "problem", str(error))


def _describe_board(port: str, board: Board | None) -> Finding:
    if board is None and may_be_nano(port):
        text = f"may be a Nano or an Uno. Give `host flash` --board {' or '.join(BOARDS)}."
        return Finding("board", "note", text)
    board = board or UNO
    limits = f"{board.flash_bytes:,} B of flash, uploaded at {board.upload_baud:,} baud"
    return Finding("board", "ok", f"taken to be the {board.title}, with {limits}")


def _attempt(subject: str, find: Callable[[], object], if_missing: Level = "problem") -> Finding:
    """Reports what `find` returns, or the error that it raises."""
    try:
        return Finding(subject, "ok", str(find()))
    except AmblerError as error:
        level = if_missing if isinstance(error, MissingToolError) else "problem"
        return Finding(subject, level, str(error))


def _working_simulator() -> Path:
    with Shield(None):
        return build_simulator()
