import pytest

from deploy.generate.rights import rights_by_user
from tests.deploy.secured import PREFIX, SECRET, Secured
from tests.support.generated import short_day
from tests.support.servers_secure import ADMIN, SecuredKafka, SecuredRedis


@pytest.fixture(scope="package")
def secured(own_servers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("secured")
    users = {user: f"{SECRET}-of-{user}" for user in (ADMIN, *rights_by_user())}
    with (
        SecuredKafka(folder / "kafka", folder / "kafka.log", users, acls=True) as kafka,
        SecuredRedis(folder / "redis", folder / "redis.log", f"{SECRET}/@ ä#{SECRET}") as redis,
    ):
        deployment = Secured(kafka, redis)
        deployment.provision(PREFIX, "messages")
        yield deployment


@pytest.fixture(scope="package")
def small_day(tmp_path_factory):
    """With a failure, a suspension, claims and the month's close."""
    path = tmp_path_factory.mktemp("market") / "day.jsonl"
    path.write_bytes(b"\n".join(short_day(participants=4)) + b"\n")
    return path
