"""The entry point: gathers the commands, and turns errors into a sentence and an exit code."""

import atexit
import gc
import importlib
import io
import os
import pkgutil
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from drivelife.cli import commands
from drivelife.cli.common import printable
from drivelife.cli.help import GroupedByTask
from drivelife.cli.reading import progress_bar
from drivelife.errors import DrivelifeError, InputError
from drivelife.process.progress import shown_by
from drivelife_connectors.errors import BadInputError, ConnectorError


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"drivelife {version('drivelife')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Condition monitoring for screw drives: load, L10 life, relubrication and overloads."""


def build_app() -> typer.Typer:
    """Return the command with every module of `commands` added."""
    app = typer.Typer(
        name="drivelife",
        callback=_root,
        cls=GroupedByTask,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for module in pkgutil.iter_modules(commands.__path__, f"{commands.__name__}."):
        app.add_typer(importlib.import_module(module.name).app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 on success, 1 on a failure, 2 on wrong usage or input.

    Typer itself ends quietly on Ctrl-C (130) and on a closed pipe (1).
    """
    gc.set_threshold(50_000)  # by default, Python looks for cycles after each 700 new objects
    atexit.register(gc.freeze)  # and among all objects as it ends, for a quarter of a second
    sys.setswitchinterval(0.0005)  # or after each query, a thread waits 5 ms for one that computes
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small: more only spin
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every terminal has η
    try:
        with _stop_signals_as_interrupts(), shown_by(progress_bar):
            try:
                build_app()(arguments, prog_name="drivelife")
            finally:
                sys.stdout.flush()  # here, so that a closed pipe or a full disk is ours to report
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes once more
        sys.exit(1)
    except Exception as error:
        sentence = _sentence_for(error)
        if sentence is None and os.environ.get("DRIVELIFE_LOG_LEVEL", "").lower() == "debug":
            raise
        cause = repr(error)[:300]
        sentence = sentence or f"drivelife failed ({cause}); DRIVELIFE_LOG_LEVEL=debug shows where."
        print(printable(sentence), file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError | BadInputError) else 1)


def _sentence_for(error: Exception) -> str | None:
    """Return what to tell the user, or None for a fault of our own."""
    if isinstance(error, DrivelifeError | ConnectorError):
        return str(error)
    if isinstance(error, OSError):
        cause = error.strerror or str(error).rstrip(".")
        return f"Cannot use {error.filename}: {cause}." if error.filename else f"{cause}."
    import psycopg

    from drivelife.store.database import REFUSALS, describe_failure

    if isinstance(error, (psycopg.OperationalError, *REFUSALS)):
        return describe_failure(error)
    return None


@contextmanager
def _stop_signals_as_interrupts() -> Iterator[None]:
    """Let a service manager's stop, or a closed terminal, unwind a command as Ctrl-C does."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [
        number
        for number in signal.Signals
        if in_main_thread
        and number.name in ("SIGTERM", "SIGHUP")
        and signal.getsignal(number) == signal.SIG_DFL  # nohup ignores SIGHUP, and means it
    ]
    for number in numbers:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
