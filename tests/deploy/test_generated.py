"""The generated files, and the pages that rest on them."""

import re
import shutil

import pytest
import yaml

from deploy.generate import files
from deploy.generate.schemas import VIEWS, type_of
from gridsettle.messages.catalog import COMMAND_TYPES, FACT_TYPES
from gridsettle.messages.facts import MOST_FACILITIES
from gridsettle.messages.parsing import MOST_BYTES
from gridsettle.runtime import views
from gridsettle.topics import TOPICS


@pytest.fixture
def root(pytestconfig):
    return pytestconfig.rootpath


def test_no_generated_file_has_drifted(root):
    assert not list(files.drifted(root)), f"Run `{files.COMMAND}`, and commit what it changes."


def test_drift_is_found_and_mended(root, tmp_path):
    (tmp_path / "docs").mkdir()
    for name in files.FILES_WITH_BLOCKS:
        shutil.copy(root / name, tmp_path / name)
    files.rewrite(tmp_path)
    page = tmp_path / "docs/deployment.md"
    page.write_text(page.read_text().replace("| `GRIDSETTLE_PREFIX` |", "| `GRIDSETTLE_SUFFIX` |"))
    (tmp_path / "docs/api/schemas/ledger.line.json").rename(tmp_path / "docs/api/schemas/gone.json")
    mended = ["docs/api/schemas/gone.json", "docs/api/schemas/ledger.line.json", "docs/deployment.md"]
    assert files.rewrite(tmp_path) == mended
    assert not files.drifted(tmp_path)


def test_asyncapi_has_each_public_topic_and_each_message_s_schema(root):
    generated = files.generated(root)
    channels = yaml.safe_load(generated["docs/api/asyncapi.yaml"])["channels"]
    assert set(channels) == {topic.name for topic in TOPICS if not topic.name.startswith("internal.")}
    for channel in channels.values():
        assert channel["messages"]
        for name, message in channel["messages"].items():
            assert f'"const": "{name}"' in generated[f"docs/api/{message['payload']['schema']['$ref']}"]


def test_the_integration_page_has_the_code_s_limits_views_and_facts(root):
    page = (root / "docs/integration.md").read_text()
    assert f"| a record | {MOST_BYTES >> 20} MiB." in page
    assert f"| facilities in one message | {MOST_FACILITIES:,} |" in page
    keys = {name for names in views.SHOWN_BY.values() for name in names}
    assert set(re.findall(r"gridsettle:view:(\w+)", page)) == keys
    assert all(f"{type_of(view)}.json" in page for view in VIEWS)
    assert all(f"`{name}`" in page for name in FACT_TYPES)


def test_the_reference_says_how_each_command_is_sent_and_judged_and_what_recovers_each_charge(root):
    page = (root / "docs/api/commands.md").read_text()
    assert all(page.count(f"[`{name}`]") == 2 for name in COMMAND_TYPES)
    assert "| Decide a claim | `claim decide` | reviewer | yes | `approve` |" in page
    assert "| admin-pricing | Ch. 7, 8.4A.17 | `empty`, `already_ceased` |" in page
    assert "| Ch. 7, 8.4A.10 | approval | `compensation_recovery` |" in page
