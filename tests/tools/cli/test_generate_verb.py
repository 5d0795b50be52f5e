"""`gridsettle generate`."""

from datetime import date

import typer
from typer.testing import CliRunner

from gridsettle_cli.verbs.generate import generate
from gridsettle_simulator import MarketPlan, generate_lines


def run(*arguments):
    app = typer.Typer()
    app.command()(generate)
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def test_it_writes_the_plan_that_the_options_describe(tmp_path):
    file = tmp_path / "market.jsonl"
    options = "--participants 3 --days 2 --seed 5 --first-day 2020-02-28 --dense --no-incidents --no-aftermath"
    result = run(file, *options.split())
    plan = MarketPlan(5, 3, date(2020, 2, 28), days=2, incidents=False, aftermath=False, dense=True)
    lines = list(generate_lines(plan))
    assert result.exit_code == 0
    assert file.read_bytes() == b"\n".join(lines) + b"\n"
    assert f"Wrote {len(lines):,} messages" in result.output


def test_an_impossible_plan_leaves_the_file_alone(tmp_path):
    file = tmp_path / "market.jsonl"
    file.write_text("kept")
    result = run(file, "--participants", 2)
    assert result.exit_code == 2
    assert "participants must be from 3" in result.output
    assert file.read_text() == "kept"


def test_a_file_that_cannot_be_written_is_one_sentence(tmp_path):
    file = tmp_path / "absent" / "market.jsonl"
    result = run(file)
    assert result.exit_code == 2
    assert result.output == f"Cannot write {file}: No such file or directory.\n"
