"""`gridsettle dead-letters`, as an operator uses it."""

import json

from tests.shared.live.helpers import OTHER_FACTS, REGISTRATION, constrained_off, credits, put, read
from tests.support.waiting import eventually


def test_dead_letters_are_listed_saved_mended_and_sent_again(live, tmp_path):
    assert live.cli("dead-letters").stdout == "0 dead letters.\n"
    *others, meter = constrained_off(9)
    put(live, REGISTRATION, *others)
    [place] = put(live, meter | {"hour": 90}, headers=[("correlation_id", b"\xff\x00"), ("correlation_id", None)])
    put(live, None, b'{"type": "[red]\\u001b[2J"}', topic=OTHER_FACTS)

    listed = live.cli("dead-letters", "--save", tmp_path / "mend").stdout
    assert f"1. {place}: meter.read: hour" in listed and "3 dead letters." in listed
    assert "(got 90) [correlation id hex:ff00]\n" in listed
    assert "[red]" in listed and "\x1b" not in listed
    first, third = sorted((tmp_path / "mend").iterdir())
    assert json.loads(first.read_text()) == meter | {"hour": 90}

    first.write_text(json.dumps(meter, indent=2))
    live.cli("dead-letters", "--save", tmp_path / "mend")
    assert json.loads(first.read_text()) == meter, "saving again must not undo the mending"
    resent = live.cli("dead-letters", "--resend", tmp_path / "mend")
    assert resent.returncode == 1 and "Sent 1 message. 1 malformed, held back." in resent.stdout
    assert str(third) in resent.stderr
    eventually(lambda: list(credits(live).values()) == ["30.00"])

    third.unlink()
    assert live.cli("dead-letters", "--resend", tmp_path / "mend").returncode == 0
    assert "3 dead letters." in live.cli("dead-letters").stdout
    assert [line["revision"] for line in read(live, "settlement.lines")] == [1]

    put(live, REGISTRATION | {"kind": "import"}, headers={"correlation_id": "run-17", "sender": "ems"})
    eventually(lambda: read(live, "dispatch.refusals"))
    [refusal] = read(live, "dispatch.refusals")
    assert (refusal["code"], refusal["correlation_id"], refusal["sender"]) == ("conflict", "run-17", "ems")


def test_a_saved_record_that_cannot_be_read_as_a_file_does_not_hold_up_the_mended_ones(live, tmp_path):
    *others, meter = constrained_off(9)
    put(live, REGISTRATION, *others)
    put(live, bytes(range(256)), b"date,price", b" ", meter | {"hour": 90}, topic=OTHER_FACTS)
    live.cli("dead-letters", "--save", tmp_path / "mend")
    (tmp_path / "mend" / "4.json").write_text(json.dumps(meter))
    resent = live.cli("dead-letters", "--resend", tmp_path / "mend")
    assert resent.returncode == 1 and "Sent 1 message." in resent.stdout, resent.stderr
    assert "1.json" in resent.stderr and "2.json" in resent.stderr
    eventually(lambda: list(credits(live).values()) == ["30.00"])
