"""The real programs that read the deployment files. None of them needs a container engine."""

import os
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
_OWN = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "gridsettle/test-programs")
PATH = os.pathsep.join([f"{_OWN}/conda/bin", f"{_OWN}/debian/usr/bin", os.environ["PATH"]])
"""Where `.ci/system-packages` puts them, and then the user's own."""


def program(name):
    found = shutil.which(name, path=PATH)
    assert found, f"This test needs {name}. Run `.ci/system-packages --slow`, or put it on your PATH."
    return found


def run(name, *arguments, env=None, check=True):
    """With none of the user's variables, so that no engine, cluster or setting of theirs takes part."""
    argv = [program(name), *map(str, arguments)]
    env = {"PATH": PATH} | {variable: str(value) for variable, value in (env or {}).items()}
    done = subprocess.run(argv, env=env, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done
