"""Whether the verbs, options and make targets in a line exist, without running it."""

import re
import shlex
from functools import cache

import typer

from gridsettle_cli.main import app
from tests.manual.pages import ROOT

_CALL = re.compile(r"(?:^|[|;&(]|\$ )\s*(?:\w+=\S+\s+)*(?:\S*/)?(gridsettle|make) +([^|;&)]*)")
_QUOTED = re.compile(r"""'[^']*'|"[^"]*\"""")


@cache
def _gridsettle():
    return typer.main.get_command(app)


def options_of_up(words):
    root = _gridsettle()
    return root.get_command(typer.Context(root), "up").make_context("up", words).params


def calls(text):
    """Each call of `gridsettle` or `make`, as its program and its words."""
    for line in text.replace("\\\n", " ").splitlines():
        code = _QUOTED.sub("TEXT", line).partition(" #")[0]
        for program, words in _CALL.findall(code):
            yield program, [word.strip("[],") for word in shlex.split(words.replace("'", ""))]


def unknown_words(text):
    return [
        f"{program} {' '.join(words)}: {word}"
        for program, words in calls(text)
        for word in (_unknown_targets if program == "make" else _unknown_verbs_and_options)(words)
    ]


def _unknown_targets(words):
    targets = re.findall(r"^([\w-]+):(?!=)", (ROOT / "Makefile").read_text(), re.MULTILINE)
    return [word for word in words if "=" not in word and not word.startswith("-") and word not in targets]


def _unknown_verbs_and_options(words):
    command, unknown = _gridsettle(), []
    for word in words:
        if word.startswith("--"):
            options = {name for option in command.params for name in (*option.opts, *option.secondary_opts)}
            if word.partition("=")[0] not in {*options, "--help"}:
                unknown.append(word)
        elif hasattr(command, "get_command"):
            if word.isupper() or word in ("...", "…"):  # A placeholder for any verb.
                break
            if (command := command.get_command(typer.Context(command), word)) is None:
                return [*unknown, word]
    return unknown
