import json
from dataclasses import dataclass

import pytest

from gridsettle.messages.parsing import parse_message
from gridsettle_files.readers import Fault, ReadOptions, read_inputs


@dataclass
class Read:
    messages: list
    origins: list
    faults: list
    """Each as "origin: cause"."""

    def each(self, field):
        return [message[field] for message in self.messages]


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Reads text or bytes as a file named `f`. Every message must pass intake's own parser."""
    monkeypatch.chdir(tmp_path)

    def read(content, **options):
        path = (tmp_path / "f").relative_to(tmp_path)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        result = Read([], [], [])
        for origin, item in read_inputs([path], ReadOptions(**options)):
            if isinstance(item, Fault):
                result.faults.append(f"{origin}: {item.cause}")
            else:
                parse_message(item)
                result.messages.append(json.loads(item, parse_float=str))
                result.origins.append(origin)
        return result

    return read
