"""The file that holds a backup: a ZIP of a data folder's files, with a manifest that gives each one's checksum."""

import json
import os
import re
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from stat import S_IFREG
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from pydantic import AwareDatetime, BaseModel, NonNegativeInt

from gridsettle.errors import CannotRun
from gridsettle_local import data_folder, kafka_version
from gridsettle_local.data_folder import DATABASE_FILE, MARKER
from gridsettle_local.disk import MIB
from gridsettle_local.snapshot import KAFKA_DATA, Piece

FORMAT = 1
MANIFEST = "gridsettle-backup.json"
KAFKA_VERSION = f"kafka/{kafka_version.VERSION_FILE}"
DATABASE_FILES = (DATABASE_FILE, f"{DATABASE_FILE}-wal")
_NEEDED = (MARKER, f"{KAFKA_DATA}/meta.properties")
_KAFKA_FILE = re.compile(rf"{KAFKA_DATA}(/(?!\.\.?(/|$))[^/\0]+)+")
_MOST_MANIFEST_BYTES = 256 * MIB
_UNREADABLE = (BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, RuntimeError, OverflowError, OSError)
"""What `zipfile` raises, depending on which byte is wrong."""


class Origin(BaseModel):
    """What a backup is of."""

    made_at: AwareDatetime
    folder: str
    release: str
    folder_format: int
    kafka: str
    settings: dict[str, str] = {}
    """Variables that `up` was started with, and that the folder does not remember. None is a secret."""


class Entry(BaseModel):
    size: NonNegativeInt
    sha256: str


class Manifest(BaseModel):
    format: int = FORMAT
    origin: Origin
    files: dict[str, Entry]

    @property
    def size(self) -> int:
        return sum(entry.size for entry in self.files.values())


def write(path: Path, origin: Origin, pieces: Iterable[Piece]) -> Manifest:
    manifest = Manifest(origin=origin, files={})
    path.touch(mode=0o600, exist_ok=False)
    with path.open("wb") as file:
        with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:
            for piece in pieces:
                digest = sha256()
                with archive.open(piece.name, "w", force_zip64=True) as member:
                    for chunk in _chunks_of(piece):
                        digest.update(chunk)
                        member.write(chunk)
                manifest.files[piece.name] = Entry(size=piece.size, sha256=digest.hexdigest())
            archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))
            for info in archive.infolist():
                info.external_attr = (S_IFREG | 0o600) << 16
        file.flush()
        os.fsync(file.fileno())
    return manifest


def _chunks_of(piece: Piece) -> Iterator[bytes]:
    if not (left := piece.size):
        return
    with piece.path.open("rb") as file:
        while left:
            if not (chunk := file.read(min(left, MIB))):
                raise CannotRun(f"{piece.name} was cut short while it was read, as when Kafka restarts: back up again.")
            left -= len(chunk)
            yield chunk


class Archive:
    """Its manifest has been checked. Its files are checked as they are read."""

    def __init__(self, path: Path, members: ZipFile) -> None:
        self._path, self._members = path, members
        self.manifest = self._read_manifest()
        self._require_known(self.manifest.origin)
        self._require_just_its_files()

    def check(self) -> None:
        for name in self.manifest.files:
            self._copy(name, len)

    def unpack(self, folder: Path) -> None:
        """Only plain files are made, whatever the ZIP says of them."""
        for name in self.manifest.files:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as file:
                self._copy(name, file.write)
                file.flush()
                os.fsync(file.fileno())

    def _copy(self, name: str, take: Callable[[bytes], object]) -> None:
        digest = sha256()
        for chunk in self._chunks(name):
            digest.update(chunk)
            take(chunk)
        if digest.hexdigest() != self.manifest.files[name].sha256:
            raise self._damaged(f"{name} does not match its checksum")

    def _chunks(self, name: str) -> Iterator[bytes]:
        try:
            if self._members.getinfo(name).compress_type not in (ZIP_DEFLATED, ZIP_STORED):
                raise BadZipFile
            with self._members.open(name) as member:
                while chunk := member.read(MIB):
                    yield chunk
        except _UNREADABLE as error:
            raise self._damaged(f"{name} cannot be read") from error

    def _read_manifest(self) -> Manifest:
        if MANIFEST not in self._members.namelist():
            raise CannotRun(f"{self._path} is not a Gridsettle backup, or is damaged: it has no {MANIFEST}.")
        try:
            if self._members.getinfo(MANIFEST).file_size > _MOST_MANIFEST_BYTES:
                raise ValueError
            fields = json.loads(b"".join(self._chunks(MANIFEST)))
            if fields["format"] > FORMAT:
                raise self._newer(f"has format {fields['format']}, and this version reads format {FORMAT}")
            return Manifest.model_validate(fields)
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            raise self._damaged(f"{MANIFEST} is not a manifest") from error

    def _require_known(self, origin: Origin) -> None:
        if origin.folder_format > data_folder.FORMAT:
            raise self._newer(f"holds a data folder of format {origin.folder_format}, which this version cannot read")
        if origin.kafka not in kafka_version.known_versions():
            raise self._newer(f"needs Kafka {origin.kafka}, which this version does not run")

    def _require_just_its_files(self) -> None:
        files = self.manifest.files
        for name in files:
            if not (name in (MARKER, KAFKA_VERSION, *DATABASE_FILES) or _KAFKA_FILE.fullmatch(name)):
                raise self._damaged(f"it names {name!r}, which has no place in a data folder")
        sizes = {info.filename: info.file_size for info in self._members.infolist() if info.filename != MANIFEST}
        for name in sorted({*_NEEDED, *files, *sizes}):
            if name not in sizes:
                raise self._damaged(f"it lacks {name}")
            if name not in files or files[name].size != sizes[name]:
                raise self._damaged(f"{name!r} is not as its manifest lists it")

    def _damaged(self, how: str) -> CannotRun:
        return CannotRun(f"The backup {self._path} is damaged, since {how}: use another copy, or an earlier backup.")

    def _newer(self, how: str) -> CannotRun:
        return CannotRun(f"The backup {self._path} {how}: upgrade Gridsettle.")


@contextmanager
def opened(path: Path) -> Iterator[Archive]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise CannotRun(f"{path} cannot be read: {error.strerror}.") from error
    with file:
        try:
            members = ZipFile(file)
        except _UNREADABLE as error:
            raise CannotRun(f"{path} is not a Gridsettle backup, or has been cut short.") from error
        yield Archive(path, members)
