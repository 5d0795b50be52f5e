"""Sends one message to one URL with Apprise, and says why not in words that hold nothing of the URL."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from urllib.parse import unquote
from uuid import uuid4

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType
from apprise.plugins.custom_form import NotifyForm
from apprise.plugins.custom_json import NotifyJSON
from apprise.plugins.email import NotifyEmail

from gridsettle.messages.deliveries import OPERATOR, Delivery

ID_HEADER = "X-Gridsettle-Id"
_IN_A_WEBHOOK = ("id", "kind", "subject", "reference", "audience", "cleared")
# A redirect would turn the POST into a GET with no message, and count as delivered.
_ASSET = AppriseAsset(app_id="Gridsettle", app_desc="Gridsettle", interpret_emojis=False, http_redirects=False)
_CAUSES = {
    r"error=(\d{3})\b": "The server answered with HTTP status {}.",
    r"Socket Exception: \(53[045],": "The mail server refused the user name or password.",
    r"Socket Exception: (?:\{.*?: )?\(([45]\d\d),": "The mail server refused it with code {}.",
    r"Connection refused": "The server refused the connection.",
    r"CERTIFICATE_VERIFY_FAILED": "The server's certificate is not trusted.",
    r"\[SSL|STARTTLS extension": "The server does not offer TLS there.",
    r"timed out": "The server did not answer in time.",
    r"Name or service not known|nodename nor servname|name resolution": "The server's name was not found.",
    r"Socket Exception": "The connection to the server failed.",
}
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
def _listening() -> Iterator[list[str]]:
    token = _complaints.set([])
    try:
        yield _complaints.get()
    finally:
        _complaints.reset(token)


def _plugin(url: str) -> NotifyBase | None:
    try:
        return Apprise.instantiate(url, asset=_ASSET)
    except Exception:  # Its text could quote the URL.
        return None


def fault_in(url: str) -> str | None:
    with _listening() as complaints:
        plugin = _plugin(url)
    if plugin is None and url.lower().startswith(("http://", "https://")):
        return "for a webhook, write jsons:// in place of https://, or json:// in place of http://"
    if plugin is None:
        return "Apprise cannot use this URL. Check its scheme and its parts, and percent-encode any password"
    if isinstance(plugin, NotifyEmail) and (plugin.cc or plugin.bcc):
        return "list every address under to= and none under cc= or bcc=, so that each gets a message of its own"
    if complaints or (isinstance(plugin, NotifyEmail) and _drops_an_address(plugin, url)):
        return "part of this URL is not valid, such as an address or an option"
    return None


def _drops_an_address(plugin: NotifyEmail, url: str) -> bool:
    """Apprise passes over a malformed one in silence, and delivers to the rest."""
    written = (part for to in re.findall(r"[?&]to=([^&]*)", url) for part in re.split("[,;]", unquote(to)))
    return not all(any(address in part for _, address in plugin.targets) for part in written if part.strip())


def send(url: str, delivery: Delivery, reached: set[str]) -> str | None:
    """Blocks, and gives the reason if it failed. `reached` keeps the addresses that have it, for the next attempt."""
    with _listening() as complaints:
        try:
            if (plugin := _plugin(url)) and _send_with(plugin, delivery, reached):
                return None
        except Exception as error:
            return f"It could not be sent ({type(error).__name__})."
    said = "\n".join(complaints)
    causes = (cause.format(*found.groups()) for sign, cause in _CAUSES.items() if (found := re.search(sign, said)))
    return next(causes, "The destination did not accept it.")


def send_a_test(url: str, destination: str) -> str | None:
    id = f"test-{uuid4().hex[:12]}"
    body = f"This is a test of the destination {destination}. Nothing has happened in the market.\n\nNotice id: {id}"
    return send(url, Delivery(id=id, notice="", kind="test", title="A test message from Gridsettle", body=body), set())


def _send_with(plugin: NotifyBase, delivery: Delivery, reached: set[str]) -> bool:
    if isinstance(plugin, NotifyJSON | NotifyForm | NotifyEmail):
        plugin.headers[ID_HEADER] = delivery.id
    if isinstance(plugin, NotifyJSON | NotifyForm):
        plugin.payload_extras |= delivery.model_dump(include=set(_IN_A_WEBHOOK))
    if not isinstance(plugin, NotifyEmail):
        return _notify(plugin, delivery)
    # One at a time, or a single refused address would have the others mailed again at every attempt.
    recipients, plugin.request_rate_per_sec = list(plugin.targets), 0
    for name, address in recipients:
        plugin.targets = [(name, address)]
        if address not in reached and _notify(plugin, delivery):
            reached.add(address)
    return bool(recipients) and all(address in reached for _, address in recipients)


def _notify(plugin: NotifyBase, delivery: Delivery) -> bool:
    """The plugin's own method, unlike `Apprise.notify`, expands no escapes or emoji."""
    alarm = NotifyType.SUCCESS if delivery.cleared else NotifyType.FAILURE
    kind = alarm if delivery.audience == OPERATOR else NotifyType.INFO
    return plugin.notify(body=delivery.body, title=delivery.title, notify_type=kind, body_format=NotifyFormat.TEXT)
