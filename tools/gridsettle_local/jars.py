"""Kafka's jars: fetched once by jgo, and checked against their pinned SHA-256 before every start."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from gridsettle.errors import ServersUnavailable
from gridsettle.wording import counted
from gridsettle_local.kafka_version import FOR_NEW_FOLDERS, pins_of
from gridsettle_local.programs import USE_YOUR_OWN

Progress = Callable[[str], None]


class Jar(NamedTuple):
    sha256: str
    group: str
    artifact: str
    version: str

    @property
    def filename(self) -> str:
        return f"{self.artifact}-{self.version}.jar"


def pinned_jars(version: str = FOR_NEW_FOLDERS) -> list[Jar]:
    rows = [line.split() for line in pins_of(version).read_text("ascii").splitlines() if not line.startswith("#")]
    return [Jar(sha256, *coordinate.split(":")) for sha256, coordinate in rows]


def default_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "gridsettle" / "jars"


def kafka_classpath(
    progress: Progress | None = None, cache: Path | None = None, version: str = FOR_NEW_FOLDERS
) -> list[Path]:
    """Return every jar, verified. Only a missing or damaged one touches the network."""
    cache = cache or default_cache()
    jars = pinned_jars(version)
    wanted = [jar for jar in jars if sha256_of(cache / jar.filename) != jar.sha256]
    if wanted:
        try:
            _fetch_all(wanted, cache, progress or (lambda text: None))
        except OSError as error:
            raise ServersUnavailable(
                f"Kafka cannot be stored in {cache} ({error.strerror}): set XDG_CACHE_HOME to a folder you can write."
            ) from error
    return [cache / jar.filename for jar in jars]


def sha256_of(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _fetch_all(jars: list[Jar], cache: Path, progress: Progress) -> None:
    # jgo writes in place and trusts what it finds, so it gets a scratch folder. A jar enters the cache
    # whole and verified, by one rename: that also makes it safe for two processes to fetch at once.
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="partial-", dir=cache, ignore_cleanup_errors=True) as scratch:
        pool = ThreadPoolExecutor(max_workers=4)
        try:
            progress(f"Downloading Kafka ({counted(len(jars), 'file')}). This happens only once.")
            downloads = [pool.submit(_download, jar, Path(scratch)) for jar in jars]
            for jar, download in zip(jars, downloads, strict=True):
                download.result().replace(cache / jar.filename)
        finally:
            pool.shutdown(cancel_futures=True)


def _download(jar: Jar, scratch: Path) -> Path:
    from jgo.maven import MavenContext

    artifact = MavenContext(repo_cache=scratch).project(jar.group, jar.artifact).at_version(jar.version).artifact()
    try:
        path = Path(artifact.resolve())
    except (OSError, RuntimeError) as error:
        raise ServersUnavailable(
            f"Kafka's {jar.filename} could not be downloaded ({type(error).__name__}): "
            f"connect to the network for this one run, or {USE_YOUR_OWN}."
        ) from error
    if sha256_of(path) != jar.sha256:
        raise ServersUnavailable(
            f"The downloaded {jar.filename} does not have its pinned SHA-256: "
            "try again, and check any proxy between this machine and the Maven repository."
        )
    return path
