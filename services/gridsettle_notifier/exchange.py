"""One conversation with a server: its deadline, and why it failed, in words that hold nothing of the URL."""

import asyncio
import http.client
import smtplib
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass

REFUSED = "The server refused the connection."
TOO_SLOW = "The server did not answer in time."
NOT_FOUND = "The server's name was not found."
NO_TLS = "The server does not offer TLS there."
UNTRUSTED = "The server's certificate is not trusted."
BROKEN = "The connection to the server failed."

_WRONG_NAME = "The server's certificate is for another name than the one in the URL."
_CERTIFICATE_FAULTS = {
    9: "The server's certificate is not valid yet.",
    10: "The server's certificate has expired.",
    62: _WRONG_NAME,
    64: _WRONG_NAME,
}
"""By OpenSSL's X509_V_ERR code. Its own words would quote the host."""
_GATEWAY_TIMEOUTS = (504, 524)


@dataclass(frozen=True)
class Failure:
    reason: str
    may_have_arrived: bool = False
    """Somebody may have the message already, so another attempt may be a repeat."""


def unanswered(why: str) -> Failure:
    return Failure(f"It was sent, but {why}, so it may have arrived.", may_have_arrived=True)


NO_ANSWER_IN_TIME = unanswered("no answer came in time")
CUT_OFF = unanswered("the connection ended with no answer")


def failure_of_status(status: int) -> Failure | None:
    if 200 <= status < 300:
        return None
    if status < 200 or status in _GATEWAY_TIMEOUTS:
        return unanswered(f"the only answer was HTTP status {status}")
    advice = " That is a redirect, which is never followed. Give the final URL." if 300 <= status < 400 else ""
    return Failure(f"The server answered with HTTP status {status}.{advice}")


@dataclass(frozen=True)
class Patience:
    """In seconds. No one wait is longer than its own figure, and no exchange is longer than their sum."""

    to_connect: float
    for_answer: float


class Exchange:
    def __init__(self, patience: Patience) -> None:
        self.patience = patience
        self.connection: http.client.HTTPConnection | smtplib.SMTP | None = None
        self._is_sent = False
        self._is_over = False

    async def run(self, talk: Callable[["Exchange"], Failure | None]) -> Failure | None:
        """In a thread of its own: dead servers could fill a pool, and the process would wait for a pool at its exit."""
        outcome: Future[Failure | None] = Future()
        outcome.set_running_or_notify_cancel()
        threading.Thread(target=lambda: outcome.set_result(self._outcome_of(talk)), daemon=True).start()
        try:
            async with asyncio.timeout(self.patience.to_connect + self.patience.for_answer):
                return await asyncio.wrap_future(outcome)
        except TimeoutError as error:
            return self._failure_of(error)
        finally:
            self._hang_up()

    def note_sending(self) -> None:
        """Call it just before the bytes that commit the message. From then on, silence leaves its fate unknown."""
        self._is_sent = True
        if self._is_over:  # A slow look-up or handshake has outlasted the deadline, and another attempt will follow.
            raise TimeoutError
        if self.connection and self.connection.sock:
            self.connection.sock.settimeout(self.patience.for_answer)

    def _outcome_of(self, talk: Callable[["Exchange"], Failure | None]) -> Failure | None:
        try:
            return talk(self)
        except Exception as error:
            return self._failure_of(error)
        finally:
            if self.connection:
                with suppress(OSError):
                    self.connection.close()

    def _hang_up(self) -> None:
        """A socket's timeout starts again with every byte, so only this frees a thread from a server that drips."""
        self._is_over = True
        if self.connection and (open_socket := self.connection.sock):
            with suppress(OSError):
                # A TLS socket's own method would take TLS away under the thread that is using it.
                socket.socket.shutdown(open_socket, socket.SHUT_RDWR)

    def _failure_of(self, error: Exception) -> Failure:
        is_late = any(isinstance(each, TimeoutError) for each in _with_its_causes(error))
        if self._is_sent:
            return NO_ANSWER_IN_TIME if is_late else CUT_OFF
        return Failure(TOO_SLOW if is_late else _reason_for(error))


def _with_its_causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__context__


def _reason_for(error: Exception) -> str:
    match error:
        case ssl.SSLCertVerificationError():
            return _CERTIFICATE_FAULTS.get(error.verify_code, UNTRUSTED)
        case ssl.SSLError(reason="WRONG_VERSION_NUMBER" | "RECORD_LAYER_FAILURE"):
            return NO_TLS
        case ssl.SSLError():
            return "No TLS connection could be agreed with the server."
        case ConnectionRefusedError():
            return REFUSED
        case socket.gaierror():
            return NOT_FOUND
        case OSError():
            return BROKEN
    return f"It could not be sent ({type(error).__name__})."
