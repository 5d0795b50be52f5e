import os

import pytest

from tests.tools.analysis.helpers import run

CORRECTION = """\
participant,facility,date,hour,interval,meter_energy_mw,revision
Example Power,GAS-1,2019-04-16,9,3,90,1
Example Power,GAS-1,2019-04-16,9,4,90,1
"""


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("GRIDSETTLE_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def settled(tmp_path):
    """The templates in `inputs`, their results in `results`, and a correction that is not yet settled."""
    run("template", "inputs")
    run("replay", "inputs", "--out", "results")
    (tmp_path / "correction.csv").write_text(CORRECTION)
    return tmp_path
