"""Runs the code of another commit beside this one's, so that a benchmark can give the ratio of the two."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.measuring import scratch
from benchmarks.system import System

_SOURCES = ("shared", "services", "tools")


@contextmanager
def code_of(commit: str) -> Iterator[dict[str, str]]:
    """Gives the variables with which a Python process imports that commit's code. It keeps the installed libraries."""
    argv = ["git", "archive", "--end-of-options", commit, *_SOURCES]
    archive = subprocess.run(argv, cwd=Path(__file__).parent.parent, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"The commit {commit} cannot be unpacked: {archive.stderr.decode().strip()}")
    with scratch() as folder:
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
        yield {"PYTHONPATH": os.pathsep.join(str(folder / source) for source in _SOURCES)}


@dataclass
class SystemOfCommit(System):
    code: dict[str, str] = field(default_factory=dict)
    """What `code_of` gave."""

    @property
    def env(self) -> dict[str, str]:
        return super().env | self.code
