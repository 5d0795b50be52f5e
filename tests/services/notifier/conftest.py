import pytest

from tests.services.notifier.receivers import MailServer, WebServer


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
