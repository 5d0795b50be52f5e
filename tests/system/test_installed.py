"""Installed as a user installs it, in a new environment outside the checkout."""

import subprocess
import sys

import pytest

from tests.support.examples import write_examples
from tests.support.live import clean_environment
from tests.support.shared_folder import CHECKOUT

pytestmark = pytest.mark.slow


def run(*argv, cwd):
    env = clean_environment() | {"XDG_STATE_HOME": str(cwd / "state")}
    done = subprocess.run(list(map(str, argv)), cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def environment(own_servers, tmp_path):
    """A new one for each test: uninstalling Gridsettle would leave its servers and other dependencies behind."""
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    return tmp_path


def install(what, folder):
    run("venv/bin/pip", "uninstall", "-q", "-y", "gridsettle", cwd=folder)
    run("venv/bin/pip", "install", "-q", "-c", CHECKOUT / "constraints.txt", what, cwd=folder)


def demo(folder):
    said = run("venv/bin/gridsettle", "demo", "--participants", 4, "--out", "out", cwd=folder)
    assert "0 pending, 0 refused, 0 malformed" in said
    return said, (folder / "out" / "ledger.csv").read_text()


def test_from_the_wheel_without_the_servers_and_then_with_them(environment):
    run(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", CHECKOUT, cwd=environment)
    [wheel] = (environment / "dist").glob("*.whl")

    install(wheel, environment)
    said_alone, ledger_alone = demo(environment)
    install(f"{wheel}[local]", environment)
    said, ledger = demo(environment)

    assert "in one process" in said_alone
    assert "through Kafka" in said
    assert "in one process" not in said
    assert ledger == ledger_alone
    assert ledger.count("\n") > 10

    shipped = "from gridsettle import schemas; print(schemas.FOLDER, *map(schemas.schema_for, schemas.message_types()))"
    said = run("venv/bin/python", "-c", shipped, cwd=environment)
    assert said.startswith(str(environment / "venv"))
    assert said.count("'$schema'") == len(list(CHECKOUT.glob("docs/api/schemas/*.json")))

    write_examples(environment)
    run(
        "venv/bin/pip",
        "install",
        "-q",
        "-c",
        CHECKOUT / "constraints.txt",
        "pytest",
        "httpx",
        "confluent-kafka",
        cwd=environment,
    )
    assert "2 passed" in run("venv/bin/pytest", "-q", "test_dispatch.py", cwd=environment)


def test_from_git(environment):
    url = CHECKOUT.as_uri().replace("file://", "file://localhost", 1)  # Python 3.11's own pip needs a host.
    install(f"gridsettle[local] @ git+{url}", environment)
    said, _ = demo(environment)
    assert "through Kafka" in said
    assert "in one process" not in said
