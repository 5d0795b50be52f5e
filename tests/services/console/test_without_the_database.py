"""What an operator can see and do while the database is in trouble."""

from contextlib import contextmanager

import pytest

from tests.services.console.tabs import Tab
from tests.support.in_process.system import InProcess

FIRST = {"date": "2019-04-10", "hour": 10, "interval": 1}


@contextmanager
def database_stopped(system):
    system.database.stop()
    system.settle()
    yield
    system.database.start()
    system.settle()


@pytest.fixture
def system(tmp_path):
    with InProcess(tmp_path, database_timeout_seconds=0.1).running() as system:
        system.operator.do("clock.tick", at="2019-04-10T09:00:00-05:00")
        yield system


def send(system, kind, typed):
    tab = Tab(system.operator, f"/act/{kind}")
    assert tab.response.status_code == 200
    assert tab.press("review", typed).response.status_code == 200, tab.response.text.partition("<main")[2]
    assert tab.press("send", tab.tick_all()).response.status_code == 303, tab.response.text.partition("<main")[2]
    assert "Accepted" in system.operator.get(tab.response.headers["location"]).text


def test_an_event_and_a_suspension_are_begun_and_ended_in_the_browser(system):
    with database_stopped(system):
        page = system.operator.get("/").text
        assert "because its file cannot be opened." in page and 'href="/act/suspension.declare"' in page
        send(system, "administration.open", {"event": "e", "cause": "system_failure"})
        send(
            system, "administration.cease", {"event": "e", "rectified_at": "2019-04-10T09:20", "at": "2019-04-10T09:30"}
        )
        grounds = {"cause": "blackout", "substantially_impaired": "yes", "pricing": "average"}
        send(system, "suspension.declare", {"suspension": "s", **grounds})
        assert "markets are suspended" in system.operator.get("/").text
        send(system, "suspension.end", {"suspension": "s", "resume": "2019-04-10 hour 17"})
    assert system.operator.read("suspensions")["items"][0]["resume"]["hour"] == 17
    assert system.operator.read("events")["items"][0]["last"]


def test_a_form_that_was_opened_before_is_not_swapped_for_a_bare_one(system):
    system.operator.do("administration.open", event="e", cause="system_failure", first=FIRST)
    tab, sent = Tab(system.operator, "/act/administration.cease"), system.commands_sent()
    with database_stopped(system):
        assert tab.press("review").response.status_code == 503
    assert system.commands_sent() == sent


def test_under_a_write_lock_the_pages_are_shown_and_say_so(system):
    with system.database.locked():
        system.settle()
        system.operator.do("administration.open", event="e", cause="system_failure", first=FIRST)
        [trouble] = system.operator.read("now")["troubles"]
        assert trouble["code"] == "database_down"
        assert trouble["message"].startswith("The database is locked by another program. What is shown may be out of")
    system.settle()
    assert (system.operator.read("now")["troubles"], system.operator.read("events")["total"]) == ([], 1)


def test_a_query_on_the_event_loop_fails_any_test(tmp_path):
    async def careless(system):
        system.console.model.results.participants()

    with pytest.raises(AssertionError, match="called on the event loop"), InProcess(tmp_path).running() as system:
        system.run(careless(system))
