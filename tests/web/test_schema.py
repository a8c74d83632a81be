"""schemathesis sends what the schema allows and what it does not. No answer may be a 5xx."""

import subprocess
import sys

import pytest

# Ids that exist, so that requests get past the look-up and into the work.
CONFIGURATION = """
[[operations]]
include-path-regex = "/drives/"
parameters = { "path.id" = "ram" }
"""


@pytest.mark.slow
def test_no_request_gives_a_server_error_or_an_answer_outside_the_schema(client, tmp_path):
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
    command = [
        *(sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"),
        *("run", f"{client.base_url}/openapi.json", "--seed=1", "--max-examples=8"),
        *("--phases=fuzzing", "--mode=all", "--no-shrink", "--request-timeout=120"),
        "--checks=not_a_server_error,status_code_conformance,response_schema_conformance",
        "--suppress-health-check=all",
    ]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stdout[-6000:] + result.stderr
