import pytest

YAML = """\
# A storm
- type: suspension.declare
  at: 2019-04-13 14:00:00Z
  suspension: no
  cause: blackout
  substantially_impaired: yes
  pricing: average
  markets: energy
  nature: 1.10
  expected_duration:
- {type: suspension.end, at: 2019-04-13T10:00:00-05:00, suspension: no, resume: {date: 2019-04-13, hour: 014}}
"""
TOML = """\
[[commands]]
type = "suspension.declare"
at = 2019-04-13T09:00:00-05:00
suspension = "no"
cause = "blackout"
substantially_impaired = true
pricing = "average"
markets = ["energy"]
nature = 1.10

[[commands]]
type = "suspension.end"
at = "2019-04-13T10:00:00-05:00"
suspension = "no"
resume = { date = 2019-04-13, hour = 14 }
"""
TICK = "- {type: clock.tick, at: 2019-04-13T09:00:00-05:00}\n"


def test_values_stay_as_typed_unless_the_schema_says_otherwise(read):
    result = read(YAML)
    declare, end = result.messages
    assert (declare["suspension"], declare["nature"], declare["substantially_impaired"]) == ("no", "1.10", True)
    assert (declare["markets"], end["resume"]) == (["energy"], {"date": "2019-04-13", "hour": 14})
    assert result.origins == ["f:2", "f:11"]


def test_toml_gives_the_same_messages_and_ids(read):
    result = read(TOML.replace("\n", "\r\n").encode("utf-16"))
    assert result.messages == read(YAML).messages
    assert result.origins == ["f:1", "f:11"]


def test_an_id_depends_on_the_content_alone(read):
    first, later, again, own = read(TICK + TICK.replace("T09", "T10") + TICK + TICK.replace("}", ", id: 7}")).each("id")
    assert first == again != later
    assert own == "7"


def test_a_fact_gets_no_id_and_its_numbers_stay_exact(read):
    [fact] = read("type: hourly_prices.loaded\ndate: 2019-04-13\nhour: 9\nprices: {10S: 0.10}").messages
    assert "id" not in fact
    assert fact["prices"] == {"10S": "0.10"}


def test_a_repeated_field_costs_only_its_command(read):
    result = read(TICK.replace("}", ", at: 2020-01-01T00:00:00Z}") + TICK)
    assert (result.origins, result.faults) == (["f:2"], ["f:1: line 1: 'at' is given twice"])


def test_merged_defaults(read):
    result = read(TICK.replace("- ", "- &tick ") + "- {<<: *tick, id: b}\n")
    assert result.each("at") == ["2019-04-13T09:00:00-05:00"] * 2


ALIASES = "type: clock.tick\na0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("- type: clock.tick\n\tat: x\n", "f:2: is not valid YAML"),
        ("[[commands]]\ntype = clock.tick\n", "line 2"),
        ("[[comands]]\ntype = 'clock.tick'\n", "under `commands`"),
        (f"commands:\n{TICK}more:\n{TICK}", "under `commands`"),
        (ALIASES, "aliases expand"),
        ("type: clock.tick\na: &a [*a]\n", "nested too deeply"),
        ("type: " + "[" * 1000, "nested too deeply"),
        (TICK + "#" * (1 << 20), "larger than 1 MB"),
    ],
    ids=range(8),
)
def test_refused_files(read, text, cause):
    result = read(text)
    assert result.messages == []
    assert cause in result.faults[0]
