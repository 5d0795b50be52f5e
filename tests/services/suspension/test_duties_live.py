"""The one list of duties, in `status` and in the metrics of the running system."""

import json

from gridsettle.catalog.services import SERVICES
from tests.services.suspension.story import DECLARATION
from tests.shared.live.helpers import metric, started
from tests.support.live import Live
from tests.support.market import hour, instant, slot
from tests.support.waiting import eventually

AT, FIRST = instant("2019-04-10 09:02"), slot("2019-04-10 9:1")
CLAIM = {"participant": "Kiln", "facility": "L", "kind": "load_bid", "first": FIRST, "last": FIRST}
COMMANDS = {
    "administration.open": {"event": "fault", "cause": "system_failure", "first": FIRST, "rectified_at": AT},
    "claim.submit": {"claim": "kiln-1", **CLAIM},
    "suspension.declare": DECLARATION,
    "suspension.notify": {"suspension": "storm"},
    "suspension.end": {"suspension": "storm", "resume": hour("2019-04-10 12")},
}


def test_duties_of_an_event_a_claim_and_a_suspension_are_listed_and_counted(servers, tmp_path):
    live, file = Live(servers, tmp_path), tmp_path / "commands.jsonl"
    file.write_text("\n".join(json.dumps({"type": t, "id": t, "at": AT, **fields}) for t, fields in COMMANDS.items()))
    with started(live.process(*SERVICES, name="all")) as process:

        def counted():
            return [metric(process, "gridsettle_duties", state=state) for state in ("due", "overdue")]

        assert "Energy market: no prices yet" in live.cli("status").stdout
        assert live.cli("send", file).returncode == 0
        eventually(lambda: counted() == [3, 0])  # The split, the claim's review, and an advisory.
        status = live.cli("status").stdout.partition("Duties")[2]
        assert all(subject in status for subject in ("fault", "kiln-1", "storm")), status
        assert "OVERDUE" not in status
        listed = live.cli("duties").stdout
        assert sorted(("fault", "kiln-1", "storm"), key=status.index) == ["kiln-1", "storm", "fault"]
        assert sorted(("fault", "kiln-1", "storm"), key=listed.index) == ["kiln-1", "storm", "fault"]

        assert "Accepted" in live.cli("suspension", "review", "storm", "--at", "2019-04-26T00:00").stdout
        eventually(lambda: counted() == [2, 1])  # The claim's review and the final report; the preliminary one.
        assert "OVERDUE 2019-04-25" in live.cli("status").stdout
