"""Tokens, forms from other sites, limits, and users' text."""

import csv
import datetime as dt

import pytest

from gridsettle import topics
from gridsettle_console.guards import MOST_BODY_BYTES
from tests.services.console.tabs import Defaults
from tests.support.in_process.system import InProcess

HOSTILE = "=cmd|\"<script>alert(1)</script>';/.."


def test_a_token_from_the_command_line_works_at_once_and_is_kept_only_as_a_hash(settled):
    [token] = settled.cli("token", "create", "--role", "billing", "--name", "Ledger feed", check=True).stdout.split()
    client, (_, token_id, secret) = settled.using(token), token.split("_")
    assert client.get("/api/v1/now").status_code == 200
    assert settled.anonymous.get("/sign-in", params={"token": token}).status_code == 303
    settled.anonymous.cookies.clear()
    assert settled.using(f"gs_{token_id}_{secret[::-1]}").get("/api/v1/now").status_code == 401

    listed = settled.cli("token", "list", check=True).stdout
    assert token_id in listed
    assert "Ledger feed" in listed
    stored = "".join(each.message.model_dump_json() for each in settled.published(topics.TOKENS))
    assert secret not in listed + stored

    assert "is revoked" in settled.cli("token", "revoke", token_id, check=True).stdout
    assert client.get("/api/v1/now").status_code == 401


@pytest.mark.parametrize("options", [("--role", "participant"), ("--role", "operator", "--participant", "P")])
def test_a_participant_is_named_for_that_role_alone(settled, options):
    done = settled.cli("token", "create", *options)
    assert (done.returncode, done.stdout, "--participant" in done.stderr) == (2, "", True)


def test_the_wall_clock_stamps_a_command_whatever_time_it_gives():
    with InProcess(clock="wall").running() as system:
        before = dt.datetime.now(dt.UTC)
        sent = system.operator.do("period.close", period="2019-04", at="2019-05-01T00:00:00Z")["command"]
    assert before <= dt.datetime.fromisoformat(sent["at"]) <= dt.datetime.now(dt.UTC)


def test_a_form_needs_its_proof_and_our_own_origin(settled):
    browser, before = settled.using(None), len(settled.commands_sent())
    cookie = browser.get("/sign-in", params={"token": settled.operator.token}).headers["set-cookie"].lower()
    assert "httponly" in cookie
    assert "samesite=lax" in cookie
    form = {"period": "2019-04", "id": "csrf", "step": "send"}
    proven = form | {"csrf": browser.csrf()}
    attempts = [
        browser.post("/act/period.close", data=form),
        browser.post("/act/period.close", data=form | {"csrf": settled.client("operator").csrf()}),
        browser.post("/act/period.close", data=proven, headers={"Origin": "http://elsewhere.example"}),
        browser.post("/act/period.close", data=proven, headers={"Sec-Fetch-Site": "same-site"}),
        browser.post("/sign-out"),
        browser.post("/api/v1/commands", json={"type": "period.close", "id": "csrf", "period": "2019-04"}),
        browser.get("/sign-in", params={"token": settled.operator.token}, headers={"Sec-Fetch-Site": "cross-site"}),
    ]
    assert [attempt.status_code for attempt in attempts] == [403, 403, 403, 403, 403, 401, 401]
    assert len(settled.commands_sent()) == before
    shown = Defaults(browser.post("/act/period.close", data=proven).text).values
    assert browser.post("/act/period.close", data=proven | shown).status_code in (202, 303)
    assert browser.post("/sign-out", data=proven).status_code == 303
    assert browser.get("/").status_code == 401


@pytest.mark.parametrize("path", ["/api/v1/commands", "/act/period.close", "/sign-in"])
def test_a_large_body_is_refused_even_without_a_length(settled, path):
    body = b"x" * (MOST_BODY_BYTES + 1)
    assert settled.operator.post(path, content=body).status_code == 413
    assert settled.operator.post(path, content=iter([body[:9], body[9:]])).status_code == 413


@pytest.mark.parametrize("path", ["/", "/api/v1/now", "/nowhere", "/health/live"])
def test_every_response_has_the_strict_headers(settled, path):
    for client in (settled.operator, settled.anonymous):
        headers = client.get(path).headers
        policy = headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy
        assert (headers["x-content-type-options"], headers["cache-control"]) == ("nosniff", "no-store")


def test_users_text_stays_text_in_pages_headers_and_csv(settled):
    operator, participant = settled.operator, settled.client("participant", HOSTILE, name=HOSTILE)
    about = {"suspension": "suspension-2019-04-30", "measure": HOSTILE, "participant": HOSTILE}
    operator.do(
        "suspension.direct_measure", **about, description=HOSTILE, board_determination=f"[a](http://x) {HOSTILE}"
    )
    participant.do("suspension.apply_for_compensation", measure=HOSTILE, amount="12.50", grounds=HOSTILE)
    operator.do("suspension.decide_compensation", measure=HOSTILE, approve=True, reason=HOSTILE)
    [line] = participant.read("ledger")["items"]
    named, span = {"name": about["suspension"]}, {"participant": HOSTILE, "span": line["date"]}

    pages = [("/", {}), ("/audit", {}), ("/ledger", span), ("/line", {"id": line["line"]}), ("/statement", span)]
    pages += [("/suspension", named), ("/report", named), ("/act/claim.submit", {"facility": HOSTILE})]
    for path, query in pages:
        text = (participant if path == "/" else operator).get(path, params=query).text
        assert (path, "&lt;script&gt;alert" in text, "<script>alert" in text) == (path, True, False)
        assert 'href="http://x' not in text

    for path in ("ledger.csv", "statement-file"):
        download = operator.get(f"/api/v1/{path}", params=span)
        [row] = csv.DictReader(download.text.splitlines())
        assert (row["participant"], row["reference"], row["amount"]) == (f"'{HOSTILE}", f"'{HOSTILE}", "12.50")
        assert not set('"<>/|') & set(download.headers["content-disposition"])
