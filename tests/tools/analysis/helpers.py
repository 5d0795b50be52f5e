import csv
import json
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import pytest

from gridsettle import topics
from gridsettle_analysis.explain import explain_line
from gridsettle_cli.main import main

SUPPORT = (topics.INTERVALS, topics.ENERGY, topics.CLAIMS, topics.SHARES, topics.ADMINISTRATION)


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def text(self):
        """Whatever the wrapping."""
        return " ".join(f"{self.out} {self.err}".split())

    @property
    def json(self):
        return [json.loads(line) for line in self.out.splitlines()]


def run(*arguments, status=0):
    """The command line, in this process."""
    out, err = StringIO(), StringIO()
    argv = ["gridsettle", *map(str, arguments)]
    with patch("sys.argv", argv), redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as left:
        main()
    ran = Ran(left.value.code or 0, out.getvalue(), err.getvalue())
    assert ran.status == status, ran
    return ran


def read_csv(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def explained(market, charge, participant=None, **options):
    """The explanation of the market's one such line, as JSON."""
    lines = [m for m in market.published[topics.LINES] if m.charge == charge and participant in (None, m.participant)]
    assert len({line.line for line in lines}) == 1
    support = [message for topic in SUPPORT for message in market.published[topic]]
    return explain_line(lines, support, **options).model_dump(mode="json")
