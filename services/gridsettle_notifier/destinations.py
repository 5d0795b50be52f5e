"""The file of destinations. Its URLs hold secrets, so no error quotes anything from it but names."""

import re
import ssl
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import SecretStr

from gridsettle.errors import CannotRun
from gridsettle.messages.deliveries import AUDIENCES, NamedDestination, audience_of

if TYPE_CHECKING:
    from gridsettle_notifier.route import Route

_EACH_PARTICIPANT = "participant"
_AUTHORITY = "authority"
_CERTIFICATE = re.compile(r"-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----", re.DOTALL)
_NAME = re.compile(r"\w[\w .'()&-]{0,59}")
"""No address or URL passes for one."""
_EXAMPLE = 'such as secretary = "mailtos://..."'


@dataclass(frozen=True)
class Destination:
    named: NamedDestination
    url: SecretStr
    authority: str = field(default="", repr=False)
    """The certificates, as PEM, that the file asks to trust."""

    @cached_property
    def route(self) -> "Route":
        from gridsettle_notifier.transport import route_to  # Apprise takes 7 MB, even with nowhere to send.

        return route_to(self.url.get_secret_value(), self.authority)


class _Mistake(Exception):
    def __init__(self, place: str, cause: str) -> None:
        super().__init__(f"{place}: {cause}")


def load_destinations(path: Path | None, *, keep_malformed: bool = False) -> list[Destination]:
    """A destination that comes back may still have a mistake, which its route names."""
    if path is None:
        return []
    if ":/" in str(path):
        raise CannotRun("GRIDSETTLE_DESTINATIONS should name a file that lists the destinations, and not a URL.")
    try:
        document = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        authority = _certificates_in(document.pop(_AUTHORITY), path.parent) if _AUTHORITY in document else ""
        return _destinations_in(document, authority, keep_malformed)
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


def _certificates_in(written: object, folder: Path) -> str:
    """`written` is the certificates themselves, or the path of their file."""
    if not isinstance(written, str):
        raise _Mistake(_AUTHORITY, "should be the path of a PEM file, or its text, in quotes")
    try:
        text = written if "-----" in written else (folder / written).read_text(encoding="latin-1")
        found = "\n".join(line.strip() for each in _CERTIFICATE.findall(text) for line in each.splitlines())
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=found)
    except (ssl.SSLError, ValueError, TypeError):
        raise _Mistake(_AUTHORITY, "it holds no valid certificate in PEM form") from None
    except OSError as error:
        raise _Mistake(_AUTHORITY, f"its file cannot be read ({error.strerror})") from None
    return found


def _destinations_in(document: dict[str, object], authority: str, keep_malformed: bool) -> list[Destination]:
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
            found[name] = Destination(NamedDestination(name=name, audience=audience), SecretStr(url), authority)
            route = found[name].route
            if name == _AUTHORITY and route.is_malformed:
                raise _Mistake(f"{place}, {name}", "this line belongs at the top of the file, before the first table")
            if route.mistake and route.is_malformed and not keep_malformed:
                raise _Mistake(f"{place}, {name}", route.mistake)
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
