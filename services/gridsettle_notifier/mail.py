"""Mails each address a message of its own. Apprise would guess at an address, and not tell how far a message got."""

import re
import smtplib
from contextlib import suppress
from functools import partial
from hashlib import blake2b
from typing import Any
from urllib.parse import unquote

from apprise import NotifyFormat
from apprise.plugins import url_to_dict
from apprise.plugins.email import NotifyEmail

from gridsettle.messages.deliveries import Delivery
from gridsettle.wording import counted
from gridsettle_notifier.exchange import NO_TLS, Exchange, Failure
from gridsettle_notifier.route import ID_HEADER, ServerRoute

_ATOM = r"[\w!#$%&'*+/=?^`{|}~-]+"
_ADDRESS = re.compile(rf"{_ATOM}(\.{_ATOM})*@([\w-]+\.)+([a-z]{{2,}}|xn--[\w-]+)", re.ASCII | re.I)
_BETWEEN_OPTIONS = re.compile(r"&|;(?=[\w+-]+=)")
_ENTRY = re.compile(r'(?:"[^"]*"|[^,;])+')
_WORD = re.compile(r'"[^"]*"|[^\s<>:"]+')
_KEYS_WITH_AN_ADDRESS = ("to", "cc", "bcc", "from", "name", "reply", "user", "pass", "password", "pgppub", "pgpprv")
_MESSAGE_ID = re.compile(r"^Message-ID:\s+\S+", re.MULTILINE)
_MODES = {"ssl": "over TLS", "starttls": "over STARTTLS", "insecure": "without TLS"}


class _Session(smtplib.SMTP):
    def __init__(self, begun: Exchange, host: str, port: int, **options: Any) -> None:
        self._exchange, begun.connection = begun, self
        super().__init__(host, port, timeout=begun.patience.to_connect, **options)

    def send(self, s: Any) -> None:
        if isinstance(s, bytes) and s.endswith(b"\r\n.\r\n"):
            self._exchange.note_sending()
        super().send(s)


class _TlsSession(_Session, smtplib.SMTP_SSL):
    pass


class _Refusal(Failure):
    """It is about one message or one address, so the next address is still worth trying."""


class Mail(ServerRoute):
    SECONDS_FOR_ANSWER = 600
    """As RFC 5321, 4.5.3.2.6, advises: a server may scan the message before it answers."""
    _plugin: NotifyEmail

    def __init__(self, plugin: NotifyEmail, url: str, authority: str) -> None:
        super().__init__("", plugin, url, authority)
        base, _, query = url.partition("?")
        written = (pair.partition("=") for pair in _BETWEEN_OPTIONS.split(query))
        pairs = [(unquote(key).strip().lower(), unquote(value)) for key, _, value in written]
        is_tls_port = plugin.port == smtplib.SMTP_SSL_PORT and "mode" not in dict(pairs)
        self._mode = "ssl" if is_tls_port and plugin.secure else str(plugin.secure_mode)
        self._sender = str(plugin.from_addr[1])
        self._addresses: list[str] = []
        in_path = url_to_dict(base)["targets"]  # type: ignore[no-untyped-call]
        self._read_addresses([*in_path, *(value for key, value in pairs if key == "to")])
        self.summary = f"mail to {counted(len(self._addresses), 'recipient')}, {_MODES[self._mode]}"
        if not self._addresses and not self.mistake:
            self.mistake = "it names nobody to mail, so list the addresses under to="
        elif any("@" in key + value and key not in _KEYS_WITH_AN_ADDRESS and key[:1] != "+" for key, value in pairs):
            self.mistake = "it has an address outside to=, so check the spelling of its options"
        if plugin.password and not f"{plugin.user}{plugin.password}".isascii():
            self.mistake = "its user name and password should have only ASCII characters"
        if plugin.cc or plugin.bcc:
            self.note_malformed(
                "list every address under to= and none under cc= or bcc=, so that each gets a message of its own"
            )
        if plugin.password and self._mode == "insecure":
            self.remarks.append("Its password is sent without TLS.")

    def _read_addresses(self, lists: list[str]) -> None:
        known = [address for _, address in self._plugin.targets]
        entries = [entry for each in lists for entry in _ENTRY.findall(each) if entry.strip()]
        for number, entry in enumerate(entries, 1):
            words = [word for word in _WORD.findall(entry) if word[0] != '"']
            written = [word.strip("'") for word in words if "@" in word]
            valid = [address for address in written if _ADDRESS.fullmatch(address) or address in known]
            self._addresses += [address for address in dict.fromkeys(valid) if address not in self._addresses]
            mistake = f"part of this URL is not valid: entry {number} under to= is not a mail address"
            if not any(address in entry for address in known) and not valid:
                self.note_malformed(mistake)
            elif not written or valid != written:
                self.mistake = self.mistake or mistake
            elif len(words) > len(written) and not re.search("[<:]", entry):
                self.remarks.append(f"Entry {number} under to= has a space, so its first part is taken for a name.")
            elif not all(map(_ADDRESS.fullmatch, valid)):
                self.remarks.append(f"Entry {number} under to= has a domain that only your own network could know.")

    async def send(self, delivery: Delivery, reached: set[str]) -> Failure | None:
        """A mistake in one address does not keep the message from the others."""
        failures: dict[int, Failure] = {}
        for number, address in enumerate(self._addresses, 1):
            if address in reached:
                continue
            failure = await Exchange(self.patience).run(partial(self._mail, address, delivery))
            if failure is None:
                reached.add(address)
            elif isinstance(failure, _Refusal) or failure.may_have_arrived:
                failures[number] = failure
            else:
                return Failure(failure.reason, any(each.may_have_arrived for each in failures.values()))
        if failures:
            number, worst = max(failures.items(), key=lambda each: each[1].may_have_arrived)
            reason = worst.reason
            if (total := len(self._addresses)) > 1:
                reason += f" That is for recipient {number} of {total}, and it has reached {len(reached)}."
            return Failure(reason, worst.may_have_arrived or bool(reached))
        return self._unusable(may_have_arrived=bool(reached)) if self.mistake else None

    def _mail(self, address: str, delivery: Delivery, begun: Exchange) -> Failure | None:
        plugin, message = self._plugin, self._message(address, delivery)
        host, port = plugin.smtp_host, int(plugin.port or 0)
        try:
            if self._mode == "ssl":
                session: _Session = _TlsSession(begun, host, port, context=self._tls())
            else:
                session = _Session(begun, host, port)
            session.ehlo_or_helo_if_needed()
            if self._mode == "starttls":
                if not session.has_extn("starttls"):
                    return Failure(NO_TLS)
                session.starttls(context=self._tls())
                session.ehlo_or_helo_if_needed()
            if plugin.user and plugin.password:
                if not session.has_extn("auth"):
                    return Failure("The mail server offers no login there. It may need TLS first, or no password.")
                session.login(plugin.user, plugin.password)
            session.sendmail(self._sender, [address], message)
        except smtplib.SMTPAuthenticationError:
            return Failure("The mail server refused the user name or password.")
        except smtplib.SMTPRecipientsRefused as error:
            return _Refusal(_refused_with(error.recipients[address][0]))
        except smtplib.SMTPResponseException as error:
            if not 400 <= error.smtp_code < 600:  # It is no answer in SMTP.
                raise
            if error.smtp_code == 530:
                return Failure("The mail server asks for TLS or a login first.")
            return (_Refusal if isinstance(error, smtplib.SMTPDataError) else Failure)(_refused_with(error.smtp_code))
        with suppress(OSError):
            session.putcmd("quit")  # The server has the message, so a slow farewell must not undo that.
        return None

    def _message(self, address: str, delivery: Delivery) -> str:
        plugin = self._plugin
        names = {known: name for name, known in plugin.targets}
        (prepared,) = NotifyEmail.prepare_emails(
            subject=delivery.title,
            body=delivery.body,
            notify_format=NotifyFormat.TEXT,  # Whatever the URL says, or what users typed would be read as HTML.
            from_addr=plugin.from_addr,
            to=[(names.get(address, False), address)],
            reply_to=plugin.reply_to,
            headers={"X-Application": plugin.app_id, **plugin.headers, ID_HEADER: delivery.id},
            names=plugin.names,
            pgp=plugin.pgp,
            pgp_mode=plugin.pgp_mode,
            tzinfo=plugin.tzinfo,
        )
        # Mail systems know a repeat by this header, which Apprise makes anew at each attempt.
        unique = blake2b(f"{delivery.id} {address}".encode(), digest_size=12).hexdigest()
        domain = self._sender.rpartition("@")[2]
        return _MESSAGE_ID.sub(f"Message-ID: <{unique}@{domain}>", prepared.body, count=1)


def _refused_with(code: int) -> str:
    return f"The mail server refused it with code {code}."
