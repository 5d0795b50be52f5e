import json
from dataclasses import dataclass, field

import pytest

from gridsettle.messages.parsing import parse_message
from gridsettle_files.readers import Fault, ReadOptions, read_inputs


@dataclass
class Read:
    messages: list
    origins: list
    faults: list
    """Each as "origin: cause"."""
    notes: list = field(default_factory=list)
    """Each as "place: action what"."""

    def each(self, name):
        return [message[name] for message in self.messages]


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Reads text or bytes as a file named `f`. Every message must pass intake's own parser."""
    monkeypatch.chdir(tmp_path)

    def read(content, **options):
        path = (tmp_path / "f").relative_to(tmp_path)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        result = Read([], [], [])

        def on_notes(notes):
            result.notes += [f"{note.place}: {note.action} {note.what}".removeprefix(": ") for note in notes]

        for origin, item in read_inputs([path], ReadOptions(**options), on_notes=on_notes):
            if isinstance(item, Fault):
                result.faults.append(f"{origin}: {item.cause}")
            else:
                parse_message(item)
                result.messages.append(json.loads(item, parse_float=str))
                result.origins.append(origin)
        return result

    return read
