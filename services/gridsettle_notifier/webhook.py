"""Posts JSON to a URL exactly as it is written. Apprise and Requests both respell a URL, which breaks a signed one."""

import http.client
import json
import os
import re
import ssl
import string
from base64 import b64encode
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import certifi
from apprise.plugins.custom_json import METHODS, NotifyJSON
from requests.utils import get_environ_proxies, get_netrc_auth, select_proxy

from gridsettle.messages.deliveries import Delivery
from gridsettle_notifier.exchange import Exchange, Failure, failure_of_status
from gridsettle_notifier.route import ID_HEADER, ServerRoute, fields_of, type_of

_URL = re.compile(
    r"(?P<scheme>https?|jsons?|forms?|xmls?)://(?:(?P<login>[^/?#]*)@)?(?P<server>[^/?#]*)(?P<rest>.*)",
    re.IGNORECASE | re.DOTALL,
)
_OPTION = re.compile(
    r"(?:[-+: ]|%2[0BD]|%3A).+"
    r"|(?:rto|cto|port)=[\d.]+"
    r"|verify=(?:yes|no|true|false|on|off|y|n|t|f|0|1|enabled?|disabled?|always|never)"
    rf"|method=(?:{'|'.join(METHODS)})"
    r"|(?:pass|password|attach-as)=.*",
    re.IGNORECASE,
)
"""Apprise's options that change a request. With any other value, such a key is the receiver's."""
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_HEADER_VALUE = re.compile(r"[\t -~\xa0-\xff]*")


@dataclass(frozen=True, repr=False)
class WebhookUrl:
    """A URL, divided into what the receiver gets and what is meant for us."""

    scheme: str
    login: str | None
    server: str
    target: str
    options: tuple[str, ...]
    has_unknown_option: bool = False

    @property
    def is_plain(self) -> bool:
        return self.scheme in ("http", "https")

    def for_apprise(self) -> str:
        scheme = self.scheme.replace("http", "json")
        # Apprise would cut a password short at a colon.
        login = ":".join(quote(unquote(part), safe="") for part in (self.login or "").split(":", 1))
        return f"{scheme}://{login}{'@' if login else ''}{self.server}/?{'&'.join(self.options)}".removesuffix("?")


def divide(url: str) -> WebhookUrl | None:
    """None unless it has a webhook's scheme."""
    if not (found := _URL.fullmatch(url)):
        return None
    scheme, login, rest = found["scheme"].lower(), found["login"], found["rest"]
    target, _, fragment = rest.partition("#")
    options, unknown = _options_among(list(filter(None, fragment.split("&"))), login)
    if not scheme.startswith("http"):
        if unknown or "=" not in fragment:  # In Apprise's schemes, a # may be part of a value.
            target, options, unknown = rest, [], []
        path, _, query = target.replace("/#", "/%23").partition("?")
        in_query, kept = _options_among(query.split("&") if query else [], login)
        options += in_query
        target = path.partition("#")[0] + ("?" + "&".join(kept).replace("#", "%23") if kept else "")
    # Only what cannot stand in a request is encoded, such as a space or an accent.
    target = quote(target if target.startswith("/") else f"/{target}", safe=string.punctuation)
    return WebhookUrl(scheme, login, found["server"], target, tuple(options), bool(unknown))


def _options_among(pairs: list[str], login: str | None) -> tuple[list[str], list[str]]:
    """Those that are, and the others. `user` is one only where a password goes with it."""
    has_password = any(re.match("pass(word)?=", pair, re.IGNORECASE) for pair in pairs) or (login and ":" not in login)
    options = [pair for pair in pairs if _is_option(pair) or (has_password and pair.lower().startswith("user="))]
    return options, [pair for pair in pairs if pair not in options]


def _is_option(pair: str) -> bool:
    """Apprise also takes a semicolon between two."""
    return bool(_OPTION.fullmatch(pair)) or all(map(_OPTION.fullmatch, pair.split(";")))


class Webhook(ServerRoute):
    _plugin: NotifyJSON

    def __init__(self, plugin: NotifyJSON, url: WebhookUrl, authority: str) -> None:
        super().__init__(
            f"a webhook, {'over' if plugin.secure else 'without'} TLS", plugin, url.for_apprise(), authority
        )
        self._target = url.target
        if plugin.params:
            added = (f"{quote(key, safe='')}={quote(value, safe='')}" for key, value in plugin.params.items())
            self._target += ("&" if "?" in url.target else "?") + "&".join(added)
        if url.has_unknown_option:
            self.mistake = "what follows # is not an option. If the # is part of the URL, write it as %23"
        if not all(_HEADER_NAME.fullmatch(k) and _HEADER_VALUE.fullmatch(v) for k, v in plugin.headers.items()):
            self.mistake = "one of its headers has a character that HTTP does not allow"
        if plugin.method in ("GET", "HEAD", "OPTIONS", "DELETE"):
            self.remarks.append(f"Its method is {plugin.method}, which a server may answer without reading the notice.")
        if plugin.request_auth and not plugin.secure:
            self.remarks.append("Its password is sent without TLS.")
        if url.options and not url.is_plain and "?" in url.target:
            self.remarks.append("Part of its query is read as options. To send all of it, begin the URL with https://.")

    async def send(self, delivery: Delivery, reached: set[str]) -> Failure | None:
        return self._unusable() if self.mistake else await Exchange(self.patience).run(partial(self._post, delivery))

    def _post(self, delivery: Delivery, begun: Exchange) -> Failure | None:
        plugin = self._plugin
        origin = f"{'https' if plugin.secure else 'http'}://{plugin.host}{f':{plugin.port}' if plugin.port else ''}"
        server, target, headers = origin.partition("://")[2], self._target, self._headers(delivery, origin)
        proxy = _proxy_for(origin)
        if proxy and proxy.scheme != "http":
            return Failure("The URL of the proxy should begin with http://.")
        address = proxy.address if proxy else server
        connection: http.client.HTTPConnection
        if plugin.secure:
            connection = http.client.HTTPSConnection(address, timeout=self.patience.to_connect, context=self._tls())
            if proxy:
                connection.set_tunnel(plugin.host, plugin.port or http.client.HTTPS_PORT, proxy.headers)
        else:
            connection = http.client.HTTPConnection(address, timeout=self.patience.to_connect)
            if proxy:
                target, headers = origin + target, headers | proxy.headers
        begun.connection = connection
        connection.connect()
        begun.note_sending()
        connection.request(str(plugin.method), target, json.dumps(self._payload(delivery)).encode(), headers)
        # The body is not read, since it could be endless.
        with connection.getresponse() as response:
            return failure_of_status(response.status)

    def _headers(self, delivery: Delivery, origin: str) -> dict[str, str]:
        headers = {"User-Agent": self._plugin.app_id, "Content-Type": "application/json", **self._plugin.headers}
        if login := self._plugin.request_auth or get_netrc_auth(origin):
            headers["Authorization"] = _basic(":".join(login))
        headers[ID_HEADER] = delivery.id
        return dict({name.lower(): (name, value) for name, value in headers.items()}.values())

    def _payload(self, delivery: Delivery) -> dict[str, object]:
        """Apprise's fields, which the URL may rename, remove or add to, and then ours."""
        payload: dict[str, object] = {
            "version": self._plugin.json_version,
            "title": delivery.title,
            "message": delivery.body,
            "attachments": [],
            "type": type_of(delivery).value,
        }
        for key, value in self._plugin.payload_extras.items():
            if key not in payload:
                payload[key] = value
            elif value:
                payload[value] = payload.pop(key)
            else:
                del payload[key]
        return payload | fields_of(delivery)

    def _tls(self) -> ssl.SSLContext:
        """It also trusts whom Requests would."""
        context = super()._tls()
        bundle = Path(os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE") or certifi.where())
        context.load_verify_locations(*((None, bundle) if bundle.is_dir() else (bundle,)))
        return context


def _basic(login: str) -> str:
    """In Latin-1 where that can spell it, as Requests does."""
    return f"Basic {b64encode(login.encode('latin-1' if max(login) <= chr(255) else 'utf-8')).decode()}"


@dataclass(frozen=True, repr=False)
class _Proxy:
    scheme: str
    address: str
    headers: dict[str, str]


def _proxy_for(origin: str) -> _Proxy | None:
    if not (url := select_proxy(origin, get_environ_proxies(origin))):
        return None
    parts = urlsplit(url if "://" in url else f"http://{url}")
    login, _, address = parts.netloc.rpartition("@")
    headers = {"Proxy-Authorization": _basic(unquote(login))} if login else {}
    return _Proxy(parts.scheme, address if parts.port else f"{address}:{http.client.HTTP_PORT}", headers)
