import logging
from contextlib import ExitStack

import pytest

from tests.services.notifier.receivers import MailServer, WebServer


@pytest.fixture(autouse=True)
def _logging_as_in_a_notifier():
    """The cause of a failure is read from Apprise's log, which `run_quietly` in an earlier test has turned off."""
    before = logging.root.manager.disable
    logging.disable(logging.NOTSET)
    yield
    logging.disable(before)


@pytest.fixture
def mail():
    server = MailServer()
    server.start()
    yield server
    server.stop()


@pytest.fixture
def web():
    server = WebServer()
    yield server
    server.stop()


@pytest.fixture
def serving():
    """Stops the servers that it is given when the test ends."""
    with ExitStack() as stack:

        def serve(server):
            if isinstance(server, MailServer):
                server.start()
            stack.callback(server.stop)
            return server

        yield serve
