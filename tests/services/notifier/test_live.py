"""The notifier as a process, with the services and the console, on real Kafka, SMTP and HTTP."""

import json
import signal
from collections import defaultdict
from urllib.request import urlopen

import redis
from confluent_kafka.admin import AdminClient

from gridsettle import topics
from gridsettle.catalog.services import NOTIFIER
from gridsettle.live.health import METRICS
from gridsettle.live.provision import ensure_topics
from gridsettle_local.supervisor import Supervisor
from tests.deploy.test_schemas import validate
from tests.services.console import bad_day
from tests.services.console.system import System
from tests.services.notifier.receivers import PASSWORD, PATH_SECRET
from tests.support.console import run
from tests.support.live import Live, delete_topics
from tests.support.waiting import eventually

BOARD, NORTH, SOUTH, REGULATOR = (f"desk@{name}.example" for name in ("board", "north", "south", "regulator"))
DECLARED, NOTIFIED = "Suspension declared (S1)", "Notice of a market suspension (S1)"


def commanding(kind, time, **fields):
    return {"type": kind, "id": f"{kind}-{time}", "at": f"{bad_day.DAY}T{time}:00-05:00", **fields}


def about_s1(kind, time, **fields):
    return commanding(f"suspension.{kind}", time, suspension="S1", **fields)


def latest_deliveries(system):
    published = (each.message for each in system.published(topics.DELIVERIES))
    return list({each.identity(): each for each in published if each.type == "notice.delivery"}.values())


def owed(system):
    return {(each.destination, each.status) for each in latest_deliveries(system) if each.is_outstanding}


def metrics_of(process):
    with urlopen(f"http://127.0.0.1:{process.health_port}{METRICS}", timeout=30) as answer:
        return answer.read().decode()


def test_a_suspension_s_notices_arrive_through_outages_crashes_and_rebuilds(servers, tmp_path, mail, web, sign_in):
    file = tmp_path / "destinations.toml"
    file.write_text(
        f'[operator]\nroom = "{web.url}"\n[board]\nsecretary = "{mail.url(BOARD)}"\n'
        f'[participant."North Power"]\nnorth = "{mail.url(NORTH)}"\n[participant.South]\nsouth = "{mail.url(SOUTH)}"\n'
    )
    with System(servers, tmp_path / "logs", destinations=file, session_timeout_seconds=6).running() as system:
        first, second = (system.process(NOTIFIER, name=name) for name in ("first", "second"))
        page = sign_in(system.operator)

        def shows(*texts):
            return eventually(lambda: page.goto("/notices") and all(t in page.inner_text("main") for t in texts))

        outage = {"starts_at": "2019-06-01T01:00:00-05:00", "ends_at": "2019-06-01T02:00:00-05:00"}
        history = commanding("outage.announce", "08:00", outage="O1", disruption="d", procedures="p", **outage)
        system.send(
            [*bad_day.like_days(range(9, 15), "30"), *bad_day.generator([9]), *bad_day.prices(9, "40"), history]
        )
        shows("No notifier is running, so someone must deliver it.")

        with Supervisor([first], print):
            # One destination hangs, and the mail server is down.
            web.may_answer.clear()
            mail.stop()
            grounds = {"cause": "blackout", "substantially_impaired": True, "pricing": "average"}
            system.send([bad_day.tick("09:30")])
            system.send([about_s1("declare", "09:31", **grounds), about_s1("notify", "09:32")])
            shows("Failing to secretary: The server refused the connection.", "Waiting to go to room")
            shows("There was no destination for the regulator. Someone must deliver it", "before the notifier first")
            assert 'gridsettle_undelivered_notices{destination="secretary"} 1.0' in metrics_of(first)
            assert first.is_ready()
            first.child.kill()

        system.send([about_s1("end", "09:40", resume={"date": bad_day.DAY, "hour": 12})])
        file.write_text(
            f'{file.read_text()}[regulator]\nregistrar = "{mail.url(REGULATOR)}"\n'
            f'[public]\nunaddressed = "{mail.url()}"\nmistyped = "nonsense://{PASSWORD}"\n'
        )
        mail.start()
        with Supervisor([first], print):
            eventually(lambda: "Suspension ending (S1)" in mail.titles(NORTH) and mail.titles(BOARD))
            eventually(lambda: len(web.posts) == 2)
            assert web.posts[0] == web.posts[1]  # The crash came before its answer, so it is sent again.
            web.may_answer.set()
            shows("Delivered to secretary at")
            for name, is_mistaken in {"unaddressed": 1.0, "mistyped": 1.0, "secretary": 0.0}.items():
                assert f'gridsettle_destination_mistaken{{destination="{name}"}} {is_mistaken}' in metrics_of(first)

            with Supervisor([second], print):
                system.send([bad_day.tick("09:50"), *bad_day.prices(10, "40"), *bad_day.prices(12, "40")])
                eventually(lambda: any(post["cleared"] for post in web.posts) and not owed(system))
                (active,) = eventually(lambda: [p for p in (first, second) if "_active 1.0" in metrics_of(p)])
                active.child.signal(signal.SIGKILL)
                asking = {"request": "R1", "participant": "North Power", "question": "Why did G1 trip?"}
                system.send([bad_day.tick("10:20")])
                system.send([about_s1("begin_review", "11:05"), about_s1("request_information", "11:06", **asking)])
                eventually(lambda: "Information requested (S1)" in mail.titles(NORTH) and not owed(system))

                # None of this sends anything: the next mail is the next notice.
                before = len(mail.envelopes)
                with redis.Redis.from_url(servers.redis) as client:
                    client.delete(*client.scan_iter(f"{system.settings.prefix}*"))
                system.cli("rebuild", "suspension", check=True)
                system.send([about_s1("notify", "11:10", to=["regulator"], message="Again.")])
                eventually(lambda: mail.titles(REGULATOR) and not owed(system))
                assert len(mail.envelopes) == before + 1
                shows("Delivered to registrar at")
                page.goto("/suspension?name=S1")
                panel = page.locator("#deliveries")
                assert "2 not delivered" in panel.inner_text()  # To the regulator at first, and to government.
                assert "Delivered to secretary at" in panel.inner_text()
                assert "to participant North Power" in panel.text_content()
        shows("No notifier is running, so someone must deliver every notice.")

        assert mail.titles(BOARD) == mail.titles(REGULATOR) == [NOTIFIED]
        assert "Again." in mail.mail_to(REGULATOR)[0].get_content()
        hourly = "Prices administered (energy market)"
        for_all = [DECLARED, "Suspension ending (S1)", "Review begun (S1)"]
        assert [title for title in mail.titles(SOUTH) if title != hourly] == for_all
        assert mail.titles(SOUTH).count(hourly) == 2  # Hours 10 and 11, however often each was revised.
        assert sorted(mail.titles(NORTH)) == sorted([*mail.titles(SOUTH), "Information requested (S1)"])
        assert not any(b"north" in each.content.lower() for each in mail.envelopes if each.rcpt_tos == [SOUTH])
        overdue = [post for post in web.posts if post["kind"] == "price_overdue" and post["subject"] == "energy"]
        assert [post["id"] for post in overdue[1:]] == [overdue[0]["id"], f"{overdue[0]['id']}-cleared"]

        records = [each.message for each in system.published(topics.DELIVERIES)]
        revisions = defaultdict(list)
        for record in records:
            validate(json.loads(record.model_dump_json()))
            revisions[record.identity()].append(record.revision)
        assert all(numbers == list(range(1, len(numbers) + 1)) for numbers in revisions.values())
        delivered = {each.id for each in latest_deliveries(system) if each.destination == "north"}
        assert delivered == {each["X-Gridsettle-Id"] for each in mail.mail_to(NORTH)}
        said = [repr(records), page.content(), *(log.read_text() for log in system.logs.iterdir())]
        assert not [secret for secret in (PASSWORD, PATH_SECRET, NORTH, BOARD) for text in said if secret in text]
        south = system.client("participant", "South")
        assert {(each["audience"], each["delivery"]) for each in south.read("notices")["items"]} == {
            ("participants", None)
        }
        for path in ("/notices", "/suspension?name=S1"):
            shown = south.get(path).raise_for_status().text.partition("<main")[2]
            assert "S1" in shown and "north" not in shown.lower() and "secretary" not in shown


def test_a_system_from_before_the_notifier_gets_its_topics(servers, tmp_path):
    live, new = Live(servers, tmp_path), (topics.DELIVERIES, topics.SIGN_OFFS)
    admin = AdminClient({"bootstrap.servers": servers.kafka})

    def present():
        listed = admin.list_topics(timeout=60).topics
        return [topic for topic in new if live.settings.name_of(topic) in listed]

    live.cli("provision", check=True)
    delete_topics(servers.kafka, [live.settings.name_of(topic) for topic in new])
    eventually(lambda: not present())
    refused = live.cli("run", NOTIFIER, env={"GRIDSETTLE_CREATE_TOPICS": "false"})
    assert refused.returncode == 2 and "run `gridsettle provision`" in refused.stderr
    run(ensure_topics(live.settings))
    assert present() == list(new)
