"""How the command ends when something goes wrong."""

import json
import os
import subprocess

import psycopg
import pytest
import typer

from drivelife.cli import main
from drivelife.cli.help import TASKS
from drivelife.errors import DatabaseUnavailableError, InputError
from tests.support.commands import DRIVELIFE


@pytest.fixture
def failing(monkeypatch, cli):
    def run(error):
        app = typer.Typer(pretty_exceptions_enable=False)

        @app.command()
        def fail():
            raise error

        monkeypatch.setattr(main, "build_app", lambda: app)
        return cli()

    return run


@pytest.mark.parametrize(
    ("error", "code", "sentence"),
    [
        (InputError("No drive \x1b[31mx."), 2, "No drive  [31mx."),
        (DatabaseUnavailableError("It is down."), 1, "It is down."),
        (PermissionError(13, "Permission denied", "/a"), 1, "Cannot use /a: Permission denied."),
        (
            psycopg.OperationalError("consuming input failed: server closed\n\tThis means"),
            1,
            "The database is not available: server closed.",
        ),
        (
            psycopg.errors.DiskFull("no space left"),
            1,
            "The database refused the request: no space left.",
        ),
    ],
)
def test_an_error_is_a_sentence_and_an_exit_code(failing, error, code, sentence):
    result = failing(error)
    assert (result.code, result.stdout, result.stderr) == (code, "", sentence + "\n")


def test_a_fault_of_our_own_is_named_and_its_traceback_given_on_request(failing, monkeypatch):
    result = failing(ZeroDivisionError())
    assert (result.code, result.stderr.count("\n")) == (1, 1)
    assert "ZeroDivisionError" in result.stderr
    monkeypatch.setenv("DRIVELIFE_LOG_LEVEL", "debug")
    with pytest.raises(ZeroDivisionError):
        failing(ZeroDivisionError())


def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*DRIVELIFE, "--version"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (1, b"")


def test_a_terminal_without_our_characters_gets_escapes():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    result = subprocess.run([*DRIVELIFE, "models"], env=environment, capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")
    assert b"\\x" in result.stdout or b"\\u" in result.stdout


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "utf-8"])
def test_json_stays_valid_in_any_output_encoding(tmp_path, encoding):
    recording = tmp_path / "Zoë 轴 🔧.csv"
    recording.write_text("time_s,force_N,speed_rpm\n0,100,60\n1,100,60\n2,100,60\n")
    screw = ["--dynamic-rating", "10kN", "--lead", "5mm"]
    command = [*DRIVELIFE, "analyse", recording, *screw, "--no-plot", "--json"]
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    result = subprocess.run(command, env=environment, capture_output=True, check=True)
    assert recording.name in json.dumps(json.loads(result.stdout), ensure_ascii=False)


def test_help_lists_every_command_once_under_its_task(cli):
    grouped = [name for names in TASKS.values() for name in names]
    assert sorted(grouped) == sorted(typer.main.get_command(main.build_app()).commands)
    assert "Plan and report:\n  plan " in cli("--help").stdout
