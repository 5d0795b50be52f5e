"""A run that was settled in this process. It stands as a folder of results does, and needs no files."""

from dataclasses import dataclass

from gridsettle_files.manifest import Manifest
from gridsettle_files.results.collector import Results
from gridsettle_files.run import Run


@dataclass(frozen=True, eq=False)
class KeptRun:
    run: Run
    manifest: Manifest
    """Its files as they were."""
    results: Results
