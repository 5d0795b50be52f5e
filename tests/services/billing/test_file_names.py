"""Distinct names get distinct files, on any disk, and ordinary names get the files that they always had."""

import csv
import unicodedata
from dataclasses import replace

import pytest

from gridsettle.documents.file_names import file_labels, simplified
from gridsettle_files.results.statement_folder import write_statement
from tests.services.billing.cases import close, credit, statement
from tests.support.market import Market

ORDINARY = ["P", "OPG", "Town", "Jolly-Osprey-Energy", "McKay_2"]
ALIKE = [
    *("Acme", "ACME", "acme", "../Acme", "Acme/", "Acme_", "Acme:", "Acme%2F", "Acme-2019-04"),
    *("\N{LATIN SMALL LETTER E WITH ACUTE}", "e\N{COMBINING ACUTE ACCENT}", "Straße", "STRASSE"),
    *("Kiln", "K\N{LATIN SMALL LETTER DOTLESS I}ln", "\N{KELVIN SIGN}iln", "Ki\N{ZERO WIDTH JOINER}ln", "…", "?"),
    *("Ж" * 33 + "1", "Ж" * 33 + "2", "Ж" * 200, "Ж" * 199, "x" * 200, "x" * 199, "\N{HIGH VOLTAGE SIGN}" * 200),
]


def on_a_lax_disk(name):
    return unicodedata.normalize("NFD", name).upper().casefold()


@pytest.mark.parametrize("spell", [str, simplified])
def test_every_name_has_a_safe_label_of_its_own(spell):
    impostor = file_labels(ALIKE, spell)["ACME"]
    names = [*ORDINARY, *ALIKE, impostor]
    labels = file_labels(names, spell)
    assert [labels[name] for name in ORDINARY] == ORDINARY
    assert len({on_a_lax_disk(label) for label in labels.values()}) == len(names)
    assert [label for label in labels.values() if len(label.encode()) >= 200 or set(label) & set('\\/:*?"<>|')] == []
    assert file_labels(reversed(names), spell) == labels


@pytest.fixture(params=["draft", "1"])
def made(request):
    market = Market()
    credit(market, "100")
    if request.param != "draft":
        close(market)
    return statement(market, "Boreal", "2019-04"), request.param


def written_for(name, made, folder):
    entries = [replace(entry, line=entry.line.model_copy(update={"participant": name})) for entry in made.entries]
    written, kept = write_statement(replace(made, participant=name, entries=entries), folder)
    assert kept is None
    return written


@pytest.mark.parametrize("order", [1, -1])
def test_statements_written_one_by_one_into_a_folder_never_replace_each_other(made, order, tmp_path):
    (made, number), names = made, [*ORDINARY, *ALIKE][::order]
    files = {name: written_for(name, made, tmp_path) for name in names}
    assert len({on_a_lax_disk(path.name) for path in tmp_path.iterdir()}) == 3 * len(names)
    for name, (_, lines, _) in files.items():
        assert [row["participant"] for row in csv.DictReader(lines.read_text().splitlines())] == [name]
    for name in (*ORDINARY, "Acme" if order == 1 else "acme"):
        assert files[name][1].name == f"statement-{name}-2019-04-{number}.csv"
    assert {name: written_for(name, made, tmp_path) for name in names} == files
