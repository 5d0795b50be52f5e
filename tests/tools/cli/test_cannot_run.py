"""A job that cannot run ends with one sentence and exit status 2."""

import socket

import pytest

from tests.support.live import Live, cli


@pytest.fixture
def closed_port():
    """Held but not listening, so that it is nobody else's."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def the_one_sentence(done):
    assert done.returncode == 2
    [sentence] = done.stderr.splitlines()
    return sentence


@pytest.mark.parametrize("verb", [("run", "cmsc"), ("send", __file__), ("export", "--out", "out"), ("status",)])
def test_kafka_is_unreachable(closed_port, tmp_path, verb):
    env = {"GRIDSETTLE_KAFKA": f"127.0.0.1:{closed_port}", "GRIDSETTLE_REDIS": f"redis://127.0.0.1:{closed_port}"}
    assert the_one_sentence(cli(*verb, env=env, cwd=tmp_path)).startswith(f"Kafka at 127.0.0.1:{closed_port} does not")


def test_redis_is_unreachable(servers, closed_port, tmp_path):
    done = Live(servers, tmp_path, redis=f"redis://:hunter2@127.0.0.1:{closed_port}/0").cli("run", "cmsc")
    assert the_one_sentence(done).startswith(f"Redis at 127.0.0.1:{closed_port} does not answer")


def test_export_names_the_service_that_is_not_running(servers, tmp_path):
    live = Live(servers, tmp_path)
    (tmp_path / "tick.jsonl").write_text('{"type": "clock.tick", "id": "t", "at": "2019-04-10T00:00:00Z"}')
    assert live.cli("provision").returncode == live.cli("send", tmp_path / "tick.jsonl").returncode == 0
    assert "The intake service has not moved" in the_one_sentence(
        live.cli("export", "--out", tmp_path, "--patience", 1)
    )


def test_missing_topics_may_be_forbidden_to_create(servers, tmp_path):
    done = Live(servers, tmp_path, create_topics=False).cli("run", "intake")
    assert "GRIDSETTLE_CREATE_TOPICS forbids" in the_one_sentence(done)


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("run", "cmcs"), "no service named cmcs"),
        (("replay", "absent.jsonl", "--out", "out"), "absent.jsonl"),
        (("replay", __file__, "--out", f"{__file__}/out"), "cannot be made"),
        (("replay", __file__, "--out", "out", "--rulebook", "absent.toml"), "absent.toml cannot be read"),
        (("administer", "open", "E", "--cause", "system_failure", "--first", "noon"), "DATE/HOUR/INTERVAL"),
    ],
)
def test_a_mistake_on_the_command_line(tmp_path, arguments, says):
    assert says in the_one_sentence(cli(*arguments, cwd=tmp_path))
