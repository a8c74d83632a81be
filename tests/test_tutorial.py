"""The tutorial, followed step by step with its own files and commands."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.needs import REPOSITORY
from tests.support.waiting import free_port, wait_until

PAGE = REPOSITORY / "docs" / "tutorial.md"


@pytest.mark.slow
def test_the_tutorial_leads_from_a_trace_to_an_alert(tmp_path):
    text = PAGE.read_text("utf-8").replace("8025", str(free_port()))
    text = text.replace("8000", str(free_port()))
    names = iter(re.findall(r"as `(\w+\.\w+)`", text))
    log, exports, running = tmp_path / "terminal", [], []
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    def start(line):
        with log.open("a") as terminal:
            script = "\n".join([*exports, f"exec {line}"])
            return subprocess.Popen(
                ["sh", "-c", script],
                cwd=tmp_path,
                env=os.environ | {"PATH": path},
                stdout=terminal,
                stderr=terminal,
            )

    def type_in(line):
        if line.startswith("export "):
            exports.append(line)
        elif line.startswith("drivelife run"):
            running.append(start(line))
        else:
            assert start(line).wait() == 0, log.read_text()

    try:
        for language, block in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
            lines = block.replace("\\\n", "").splitlines()
            if language == "sh":
                for line in lines:
                    type_in(line)
            elif language == "text":
                wait_until(lambda lines=lines: set(lines) <= set(log.read_text().splitlines()))
            else:
                (tmp_path / (name := next(names))).write_text(block)
                if name == "inbox.py":
                    running.append(start("python inbox.py"))
    finally:
        for process in running:
            process.terminate()
            process.wait()
        print(log.read_text())
    assert len(running) == 2
    assert (tmp_path / "trace-analysis.png").exists()
