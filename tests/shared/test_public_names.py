"""What users import from the public modules stays where they found it."""

import tomllib
from importlib import import_module
from pathlib import Path

import pytest

PROMISED = tomllib.loads(Path(__file__).with_name("public_names.toml").read_text())


@pytest.mark.parametrize("path", PROMISED)
def test_a_public_module_keeps_every_name(path):
    module = import_module(path)
    assert [name for name in PROMISED[path].split() if not hasattr(module, name)] == []
