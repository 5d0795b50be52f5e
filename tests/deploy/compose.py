"""What Compose would start."""

import json
import tempfile
from pathlib import Path

from tests.deploy.programs import ROOT, run


def composed(shell=None, dot_env=""):
    """The services, for a user with these variables and this file `.env`."""
    with tempfile.TemporaryDirectory() as home:
        Path(home, ".env").write_text(dot_env)
        env = {"HOME": home, "DOCKER_HOST": f"unix://{home}/no-engine"} | (shell or {})
        files = "--file", ROOT / "docker-compose.yml", "--env-file", Path(home, ".env")
        done = run("docker-compose", *files, "config", "--format", "json", env=env)
    assert not done.stderr
    return json.loads(done.stdout)["services"]
