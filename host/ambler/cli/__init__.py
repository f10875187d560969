"""The command line: `host` and `ambler` are this one program.

Each module in `commands/` is a command. Its docstring is the help, `configure(parser)` adds its
arguments and `run(args)` may return an exit status. Modules import the workflows inside `run`, so
that `--help` stays instant. A command that cannot use a flag says so with `options.warn_ignored`.
"""

import argparse
import atexit
import errno
import gc
import importlib
import io
import logging
import os
import pkgutil
import signal
import stat
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ambler.cli import commands
from ambler.cli.options import add_workspace
from ambler.cli.parser import FlagRecordingParser
from ambler.errors import AmblerError, describe_os_error


def build_parser(only: str | None = None) -> argparse.ArgumentParser:
    """The parser of every command, or of the one that `only` names, which is quicker to build."""
    parser = FlagRecordingParser(
        description="Record motion, train an activity model and prove it on a simulated Uno."
    )
    add_workspace(parser)
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    # The module of `import` cannot have that name, so it ends in an underscore.
    modules = {each.name.rstrip("_"): each.name for each in pkgutil.iter_modules(commands.__path__)}
    for name in [only] if only in modules else modules:
        module = importlib.import_module(f"{commands.__name__}.{modules[name]}")
        description = module.__doc__ or ""
        summary = description.partition("\n")[0].replace("%", "%%")  # argparse formats it.
        command = subparsers.add_parser(name, help=summary, description=description)
        module.configure(command)
        add_workspace(command, argparse.SUPPRESS)  # A value given before the command is kept.
        command.set_defaults(run=module.run)
    return parser


@contextmanager
def _ending_cleanly() -> Iterator[None]:
    """Makes a termination signal unwind the stack as Ctrl-C does, so no scratch file is left."""
    numbers = []
    if threading.current_thread() is threading.main_thread():  # No other thread may set handlers.
        for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) == signal.SIG_DFL:
                numbers.append(number)
    for each in numbers:
        signal.signal(each, lambda number, _frame: sys.exit(128 + number))
    try:
        yield
    finally:
        for each in numbers:
            signal.signal(each, signal.SIG_DFL)


def _settle_encodings() -> None:
    """Makes redirected output the same on every system, and escapes what cannot be encoded.

    By default Windows writes it in a code page that lacks most letters, and doubles the line ends
    of CSV.
    """
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if sys.platform == "win32" and not stream.isatty():
            chosen = stream.encoding if os.environ.get("PYTHONIOENCODING") else "utf-8"
            stream.reconfigure(encoding=chosen, errors="backslashreplace", newline="\n")
        elif stream.encoding.lower() != "utf-8":
            stream.reconfigure(errors="backslashreplace")


def _spare_the_processor() -> None:
    """Turns off idle work in a process that runs one command and ends."""
    # OpenBLAS's threads otherwise spin while they wait, as NumPy starts and after each call.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    # Python would search every imported object for garbage at exit, when memory is freed anyway.
    atexit.register(gc.freeze)
    # Imports make many objects but little garbage, so the garbage collector can run less often.
    gc.set_threshold(20_000)


def _is_closed_pipe(error: OSError) -> bool:
    """Whether the reader of standard output has gone. Windows reports that as EINVAL."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    if on_windows and stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode):
        return True
    return isinstance(error, BrokenPipeError)


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status. Expected failures are printed, not raised."""
    if argv is None:  # Otherwise the process belongs to the caller.
        _spare_the_processor()
        argv = sys.argv[1:]
    _settle_encodings()
    args = build_parser(only=argv[0] if argv else None).parse_args(argv)
    log = logging.getLogger("ambler")
    handler = logging.StreamHandler(sys.stderr)
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    for flag in sorted(args.overridden_flags):
        log.warning("warning: %s was given more than once, and only the last has effect.", flag)
    try:
        with _ending_cleanly():
            return args.run(args) or 0
    except AmblerError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        if _is_closed_pipe(error):
            # The reader (`head`, say) has had enough; Python must not flush into it on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        print(f"error: {describe_os_error(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    finally:
        log.removeHandler(handler)
