import os
import shutil
from contextlib import chdir
from unittest.mock import patch

import pytest

from tests.support.live import clean_environment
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


@pytest.fixture(scope="session")
def _settled_templates(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("settled")), patch.dict(os.environ, clean_environment(), clear=True):
        run("template", "inputs")
        run("replay", "inputs", "--out", "results")
    (folder / "correction.csv").write_text(CORRECTION)
    return folder


@pytest.fixture
def settled(_settled_templates, tmp_path):
    """The templates in `inputs`, their results in `results`, and a correction that is not yet settled."""
    shutil.copytree(_settled_templates, tmp_path, dirs_exist_ok=True)
    record = tmp_path / "results/run.json"
    record.write_text(record.read_text().replace(str(_settled_templates), str(tmp_path)))
    return tmp_path
