"""The commands that the manual shows. `sh` blocks are run, and those that cannot be are fenced as `console`."""

import pytest

from tests.manual.pages import PAGES, blocks, for_pages, inline
from tests.manual.terminal import follow, starts_a_system
from tests.manual.verbs import calls, unknown_words


@pytest.fixture(autouse=True)
def no_other_system(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


@pytest.mark.slow
@for_pages([page for page in PAGES if starts_a_system(page)])
def test_the_examples_run_on_the_system_that_the_page_starts(page, tmp_path, servers):
    follow(page, tmp_path, servers)


@pytest.mark.slow
@for_pages([page for page in PAGES if blocks(page, "sh") and not starts_a_system(page)])
def test_the_examples_run_with_no_servers(page, tmp_path):
    follow(page, tmp_path)


@for_pages()
def test_every_verb_option_and_make_target_exists(page):
    shown = [*blocks(page, "sh", "console"), *inline(page, "code_inline")]
    assert [fault for code in shown for fault in unknown_words(code.content)] == []


@for_pages()
def test_every_block_of_commands_is_fenced_as_sh_or_console(page):
    assert [block.content for block in blocks(page, "", "bash", "shell") if any(calls(block.content))] == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("$ .venv/bin/gridsettle claim decide K --reject --reason 'a --b'  # --c", []),
        ("make test TESTS=tests/rules && make tset", ["tset"]),
        ("gridsettle claim approve K", ["approve"]),
        ("TOKEN=$(gridsettle token create \\\n  --rank operator)", ["--rank"]),
    ],
)
def test_a_word_that_does_not_exist_is_noticed(text, words):
    assert [fault.rpartition(": ")[2] for fault in unknown_words(text)] == words


@pytest.mark.parametrize(
    ("commands", "fault"),
    [
        ("false\ntrue", "Exit status 1 from: false"),
        ("false | cat", "failed"),
        ("echo 'Refused (too_late): No.'", "should print the refusals"),
        ("echo 'Refused (empty): No.'  # Refused (too_late)", "should print the refusals"),
        ("A=1\n```\n```sh\necho $A  # prints: 2", "line 4 should print '2':\n1"),
        ("make demo", "fence it as console"),
    ],
)
def test_an_example_that_goes_wrong_is_noticed(commands, fault, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```sh\n{commands}\n```\n")
    with pytest.raises(AssertionError) as raised:
        follow(page, tmp_path)
    assert fault in str(raised.value).replace("\n  ", "\n")


def test_a_block_that_names_a_file_is_saved(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```csv meters.csv\nfacility,mw\n```\n```sh\ncat meters.csv  # prints: facility,mw\n```\n")
    follow(page, tmp_path)
    assert (tmp_path / "reader" / "meters.csv").read_text() == "facility,mw\n"
