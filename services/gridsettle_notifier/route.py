"""What a destination's URL is read into. Apprise reads every URL, and sends to those that are not mail or webhooks."""

import logging
import re
import ssl
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType
from apprise.plugins.custom_form import NotifyForm
from apprise.plugins.custom_xml import NotifyXML

from gridsettle.messages.deliveries import OPERATOR, Delivery
from gridsettle_notifier import exchange
from gridsettle_notifier.exchange import Exchange, Failure, Patience

ID_HEADER = "X-Gridsettle-Id"
SECONDS_TO_CONNECT = 60
LONGEST_SECONDS = 600
_IN_A_WEBHOOK = ("id", "kind", "subject", "reference", "audience", "cleared")
_ASSET = AppriseAsset(app_id="Gridsettle", app_desc="Gridsettle", interpret_emojis=False, http_redirects=False)
_SIGNS = {
    "Read timed out": exchange.NO_ANSWER_IN_TIME,
    "Connection aborted": exchange.CUT_OFF,
    "Connection refused": Failure(exchange.REFUSED),
    "CERTIFICATE_VERIFY_FAILED": Failure(exchange.UNTRUSTED),
    r"\[SSL": Failure(exchange.NO_TLS),
    "timed out": Failure(exchange.TOO_SLOW),
    "Name or service not known|nodename nor servname|name resolution": Failure(exchange.NOT_FOUND),
    "Socket Exception": Failure(exchange.BROKEN),
}
"""Apprise gives the cause of a failure only in its log."""
_complaints: ContextVar[list[str]] = ContextVar("complaints")


def _overhear(record: logging.LogRecord) -> bool:
    if record.levelno >= logging.WARNING or str(record.msg).startswith("Socket Exception"):
        _complaints.get([]).append(record.getMessage())
    return False


# These libraries log hosts, paths and addresses, so nothing of theirs may reach a log.
logging.getLogger("apprise").addFilter(_overhear)
logging.getLogger("apprise").setLevel(logging.DEBUG)
for _library in map(logging.getLogger, ("apprise", "urllib3", "requests_oauthlib", "oauthlib")):
    _library.handlers, _library.propagate = [logging.NullHandler()], False
warnings.filterwarnings("ignore", module="urllib3")


@contextmanager
def listening() -> Iterator[list[str]]:
    """Gathers what Apprise complains of. That may quote the URL."""
    token = _complaints.set([])
    try:
        yield _complaints.get()
    finally:
        _complaints.reset(token)


def plugin_for(url: str) -> NotifyBase | None:
    try:
        return Apprise.instantiate(url, asset=_ASSET)
    except Exception:  # Its text could quote the URL.
        return None


def type_of(delivery: Delivery) -> NotifyType:
    alarm = NotifyType.SUCCESS if delivery.cleared else NotifyType.FAILURE
    return alarm if delivery.audience == OPERATOR else NotifyType.INFO


def fields_of(delivery: Delivery) -> dict[str, object]:
    return delivery.model_dump(include=set(_IN_A_WEBHOOK))


class Route:
    """Itself, it stands for a URL that leads nowhere. None of its texts holds a part of the URL."""

    def __init__(self, summary: str = "a URL that cannot be used") -> None:
        self.summary = summary
        self.mistake: str | None = None
        """While there is one, no notice counts as delivered."""
        self.is_malformed = False
        """The mistake is one that `up` does not start with."""
        self.remarks: list[str] = []
        """What works, but may not be meant."""

    def note_malformed(self, mistake: str) -> None:
        if not self.is_malformed:
            self.mistake, self.is_malformed = mistake, True

    async def send(self, delivery: Delivery, reached: set[str]) -> Failure | None:
        """`reached` keeps the addresses that have it, for the next attempt."""
        return self._unusable()

    def _unusable(self, may_have_arrived: bool = False) -> Failure:
        return Failure(f"Its URL needs mending: {self.mistake}.", may_have_arrived)


class ServerRoute(Route):
    SECONDS_FOR_ANSWER = 120

    def __init__(self, summary: str, plugin: NotifyBase, url: str, authority: str) -> None:
        super().__init__(summary)
        self._plugin = plugin
        self._authority = authority
        to_connect = plugin.socket_connect_timeout if _has_option(url, "cto") else SECONDS_TO_CONNECT
        for_answer = plugin.socket_read_timeout if _has_option(url, "rto") else self.SECONDS_FOR_ANSWER
        self.patience = Patience(min(to_connect, LONGEST_SECONDS), min(for_answer, LONGEST_SECONDS))
        if max(to_connect, for_answer) > LONGEST_SECONDS:
            self.remarks.append(f"A wait of more than {LONGEST_SECONDS} s is cut to that.")
        if not plugin.verify_certificate:
            self.remarks.append("It has verify=no, so anyone could pose as the server. Name your authority instead.")
        if plugin.port is not None and not 0 < plugin.port < 1 << 16:
            self.mistake = "its port should be from 1 to 65535"

    def _tls(self) -> ssl.SSLContext:
        context = ssl.create_default_context()
        if self._authority:
            context.load_verify_locations(cadata=self._authority)
        if not self._plugin.verify_certificate:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        return context


def _has_option(url: str, name: str) -> bool:
    return bool(re.search(rf"[?&;]{name}=", url, re.IGNORECASE))


class AppriseRoute(ServerRoute):
    def __init__(self, plugin: NotifyBase, url: str, target: str | None = None) -> None:
        """`target` is the path and query of a form or XML webhook."""
        super().__init__(f"{plugin.service_name}, through Apprise", plugin, url, "")
        self._url, self._target = url, target

    async def send(self, delivery: Delivery, reached: set[str]) -> Failure | None:
        return self._unusable() if self.mistake else await Exchange(self.patience).run(partial(self._notify, delivery))

    def _notify(self, delivery: Delivery, begun: Exchange) -> Failure | None:
        with listening() as complaints:
            # A new one each time, since the thread of an attempt that was given up may still be using the last.
            plugin = plugin_for(self._url)
            assert plugin is not None
            plugin.redirects = False  # Whatever the URL says: a redirect turns the POST into a GET with no message.
            plugin.socket_connect_timeout = self.patience.to_connect
            plugin.socket_read_timeout = self.patience.for_answer
            if isinstance(plugin, NotifyForm | NotifyXML):
                plugin.fullpath = self._target
                plugin.headers[ID_HEADER] = delivery.id
            if isinstance(plugin, NotifyForm):
                plugin.payload_extras |= fields_of(delivery)
            begun.note_sending()
            # The plugin's own method, unlike `Apprise.notify`, expands no escapes or emoji.
            if plugin.notify(
                body=delivery.body, title=delivery.title, notify_type=type_of(delivery), body_format=NotifyFormat.TEXT
            ):
                return None
        said = "\n".join(complaints)
        if (status := re.search(r"error=(\d{3})\b", said)) and (failure := exchange.failure_of_status(int(status[1]))):
            return failure
        known = (failure for sign, failure in _SIGNS.items() if re.search(sign, said))
        return next(known, Failure("The destination did not accept it."))
