"""`up` serves the console, and its link signs in."""

import re
import signal
import subprocess
import sys

import httpx
import pytest

from tests.support.live import clean_environment, cli
from tests.support.waiting import eventually


@pytest.mark.slow
def test_up_prints_a_link_that_signs_in(own_servers, tmp_path):
    data, said, home = tmp_path / "data", tmp_path / "said", {"XDG_STATE_HOME": str(tmp_path / "state")}
    argv = [sys.executable, "-m", "gridsettle_cli", "up", "--data", data]
    with said.open("w") as out:
        up = subprocess.Popen(argv, env=clean_environment() | home, stdout=out, stderr=out)
    try:
        eventually(lambda: "Logs" in said.read_text() or up.poll() is not None)
        link, address = re.search(r"((http://127\.0\.0\.1:\d+)/sign-in\S+)", said.read_text()).groups()
        assert f"GRIDSETTLE_CONSOLE={address}\n" in (data / "env").read_text()
        with httpx.Client(follow_redirects=True, trust_env=False, timeout=60) as browser:
            assert "Energy market" in browser.get(link).text
            token = cli("token", "create", "--role", "billing", env=home, cwd=tmp_path, check=True).stdout.strip()
            assert browser.get(f"{address}/openapi.json", headers={"Authorization": f"Bearer {token}"}).is_success
        kept = "".join(path.read_text() for path in (data / "env", *(data / "logs").glob("*.log")))
        assert link.partition("=")[2] not in kept
        up.send_signal(signal.SIGINT)
        assert up.wait(120) == 0
    finally:
        up.kill()
        up.wait()
