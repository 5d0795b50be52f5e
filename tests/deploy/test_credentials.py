"""Wrong credentials stop a service with one sentence. `Secured.cli` checks that no password is in it."""

import pytest

from gridsettle_local.supervisor import ServiceProcess
from tests.deploy.secured import SECRET
from tests.shared.live.helpers import started
from tests.support.forking import forked
from tests.support.servers_secure import ADMIN


@pytest.fixture
def refusal(secured):
    def run(service="cmsc", **changes):
        done = secured.cli("gridsettle-cmsc", "run", service, **changes)
        assert done.returncode == 2
        return done.stderr.splitlines()

    return run


def test_a_wrong_kafka_password(secured, refusal):
    (sentence,) = refusal(kafka_password=f"{SECRET}-but-wrong")
    assert secured.kafka.bootstrap in sentence and "password" in sentence


def test_a_kafka_certificate_from_another_authority(secured, refusal):
    (sentence,) = refusal(kafka_ca_file=secured.redis.ca_file)
    assert secured.kafka.bootstrap in sentence and "certificate" in sentence


def test_no_credentials_for_a_kafka_that_needs_them(secured, refusal):
    (sentence,) = refusal(kafka_username="", kafka_ca_file="")
    assert secured.kafka.bootstrap in sentence


def test_a_wrong_redis_password(secured, refusal):
    (sentence,) = refusal(redis=f"rediss://:{SECRET}-but-wrong@127.0.0.1:{secured.redis.port}/0")
    assert sentence == f"Redis at 127.0.0.1:{secured.redis.port} refuses this password, or needs one."


def test_a_redis_certificate_from_another_authority(secured, refusal):
    (sentence,) = refusal(redis_ca_file=secured.kafka.ca_file)
    assert f"Redis at 127.0.0.1:{secured.redis.port}" in sentence and "certificate" in sentence


@pytest.mark.parametrize("password", [f"{SECRET}/{SECRET}", "{port}/" + SECRET])
def test_a_redis_password_that_is_not_percent_encoded(secured, refusal, password):
    """The start of the second reads as a port, which an error would name."""
    port = secured.redis.port
    (sentence,) = refusal(redis=f"rediss://127.0.0.1:{password.format(port=port)}@127.0.0.1:{port}/0")
    assert "GRIDSETTLE_REDIS" in sentence and str(port) not in sentence


def test_a_service_under_another_service_s_user(refusal):
    *_log, sentence = refusal("claims")
    assert "ACLs" in sentence and "gridsettle-cmsc" in sentence


def test_sasl_plain(secured, tmp_path):
    plain = {"prefix": "plain.", "kafka_mechanism": "PLAIN", "create_topics": "true"}
    with started(forked(ServiceProcess(["intake"], secured.env(ADMIN, **plain), tmp_path))):
        (tmp_path / "rules.toml").write_text("")
        adopted = secured.cli(ADMIN, "rulebook", "adopt", tmp_path / "rules.toml", "--at", "2019-04-10 08:00", **plain)
    assert "Accepted" in adopted.stdout
