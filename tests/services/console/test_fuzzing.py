"""Schemathesis against the API's own description, on a system of its own: its commands may do anything."""

import subprocess
import sys

import pytest

from gridsettle_simulator import MarketPlan, generate_lines
from tests.services.console.system import System

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


@pytest.mark.slow
def test_schemathesis_finds_no_server_error(servers, tmp_path):
    with System(servers, tmp_path / "logs").running() as system:
        system.send(generate_lines(MarketPlan(participants=3)))
        argv = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()", "run"]
        argv += [f"{system.console.url}/openapi.json", "--header", f"Authorization: Bearer {system.operator.token}"]
        argv += ["--checks", CHECKS, "--phases", "examples,fuzzing", "--seed", "1"]
        argv += ["--request-timeout", "60", "--suppress-health-check", "all", "--no-color"]
        # Few random commands are well formed, so their route gets more tries.
        commands = ["--include-path", "/api/v1/commands", "--include-method", "POST"]
        for share in (["--max-examples", "30"], ["--max-examples", "150", *commands]):
            done = subprocess.run([*argv, *share], cwd=tmp_path, capture_output=True, text=True, timeout=400)
            assert done.returncode == 0, done.stdout + done.stderr

        assert system.operator.read("audit", sender="Olive")["total"] > 0, "no generated command was well formed"
        assert '"level": "error"' not in system.console.child.output()
