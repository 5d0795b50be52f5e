"""The file of destinations. Its URLs hold secrets, so no error quotes anything from it but names."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pydantic import SecretStr

from gridsettle.errors import CannotRun
from gridsettle.messages.deliveries import AUDIENCES, NamedDestination, audience_of
from gridsettle_notifier.transport import fault_in

_EACH_PARTICIPANT = "participant"
_NAME = re.compile(r"\w[\w .'()&-]{0,59}")
"""No address or URL passes for one."""
_EXAMPLE = 'such as secretary = "mailtos://..."'


@dataclass(frozen=True)
class Destination:
    named: NamedDestination
    url: SecretStr


class _Mistake(Exception):
    def __init__(self, place: str, cause: str) -> None:
        super().__init__(f"{place}: {cause}")


def load_destinations(path: Path | None) -> list[Destination]:
    if path is None:
        return []
    if ":/" in str(path):
        raise CannotRun("GRIDSETTLE_DESTINATIONS should name a file that lists the destinations, and not a URL.")
    try:
        return _destinations_in(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise CannotRun(f"The file of destinations, {path}, cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise CannotRun(f"The file of destinations, {path}, is not UTF-8 text.") from None
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).removesuffix(")").rpartition(" (at ")
        cause = re.sub(r" \(.*\)", " a table", cause)  # The parser quotes the table's name, whatever that holds.
        raise CannotRun(f"{path}, {place}: this is not TOML ({cause}).") from None
    except _Mistake as mistake:
        raise CannotRun(f"{path}, {mistake}.") from None


def _destinations_in(document: dict[str, object]) -> list[Destination]:
    found: dict[str, Destination] = {}
    for place, audience, table in _tables(document):
        if not isinstance(table, dict):
            raise _Mistake(place, f"should be a table with a line for each destination, {_EXAMPLE}")
        for number, (name, url) in enumerate(table.items(), 1):
            if not _NAME.fullmatch(name):
                why = "its name should be up to 60 letters, digits, spaces and dashes, and not an address"
                raise _Mistake(f"{place}, destination {number}", why)
            if name in found:
                raise _Mistake(f"{place}, {name}", "another destination has this name")
            if not isinstance(url, str):
                raise _Mistake(f"{place}, {name}", f"should be one URL in quotes, {_EXAMPLE}")
            if fault := fault_in(url):
                raise _Mistake(f"{place}, {name}", fault)
            found[name] = Destination(NamedDestination(name=name, audience=audience), SecretStr(url))
    return list(found.values())


def _tables(document: dict[str, object]) -> Iterator[tuple[str, str, object]]:
    """Each one's place in the file, its audience, and what it holds."""
    for number, (heading, table) in enumerate(document.items(), 1):
        if heading in AUDIENCES:
            yield f"[{heading}]", heading, table
        elif heading != _EACH_PARTICIPANT:
            place = f"[{heading}]" if _NAME.fullmatch(heading) else f"entry {number}"
            raise _Mistake(place, f'is not an audience: choose from {", ".join(AUDIENCES)} and participant."NAME"')
        elif isinstance(table, dict) and all(isinstance(each, dict) for each in table.values()):
            yield from ((f'[{heading}."{name}"]', audience_of(name), each) for name, each in table.items())
        else:
            raise _Mistake(f"[{heading}]", 'name one, as in [participant."NAME"], or write [participants] for all')
