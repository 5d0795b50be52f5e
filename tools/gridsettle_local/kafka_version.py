"""Which release of Kafka runs on a node's folder. Kafka cannot open what a later release of it has formatted."""

from pathlib import Path

from gridsettle.errors import ServersUnavailable
from gridsettle_local.data_folder import write_line_to_disk

PINS = Path(__file__).with_name("kafka-jars")
VERSION_FILE = "version"

# From 4.3.0 to 4.4.0, Kafka drops a transaction's marker if its partition has no leader (KAFKA-20734).
FOR_NEW_FOLDERS = "4.2.2"
FOR_FOLDERS_WITH_NO_VERSION = "4.4.0"
DROP_MARKERS = frozenset({"4.4.0"})


def pins_of(version: str) -> Path:
    return PINS / f"{version}.sha256"


def known_versions() -> list[str]:
    return sorted(pins.stem for pins in PINS.glob("*.sha256"))


def is_formatted(folder: Path) -> bool:
    return (folder / "data" / "meta.properties").exists()


def version_of(folder: Path) -> str:
    if not is_formatted(folder):
        return FOR_NEW_FOLDERS
    path = folder / VERSION_FILE
    try:
        version = path.read_text("ascii", errors="replace").strip()
    except FileNotFoundError:
        return FOR_FOLDERS_WITH_NO_VERSION
    except OSError as error:
        raise ServersUnavailable(f"{path} cannot be read ({error.strerror}): restore it from a backup.") from error
    if version not in (known := known_versions()):
        raise ServersUnavailable(
            f"{path} names no Kafka that this version runs ({', '.join(known)}): "
            "upgrade Gridsettle, or restore that file from a backup."
        )
    return version


def record_version(folder: Path, version: str) -> None:
    """Call this before formatting, so that no crash leaves a formatted folder without its version."""
    write_line_to_disk(folder / VERSION_FILE, version)
