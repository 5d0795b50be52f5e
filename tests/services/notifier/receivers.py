"""A real SMTP server and a real HTTP server on loopback, which keep what they get and can be taken down."""

import asyncio
import json
import socketserver
import ssl
import threading
from contextlib import suppress
from dataclasses import dataclass
from email import message_from_bytes, policy
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from gridsettle_local.processes import LOOPBACK, free_port
from gridsettle_notifier.transport import route_to

PASSWORD, PATH_SECRET = "hunter2secret", "hook-secret-9d1"


def showing(certificate):
    """A server's side of TLS, for a certificate from trustme."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    certificate.configure_cert(context)
    return context


class MailServer:
    def __init__(self, starttls=None, implicit_tls=None):
        self.port = free_port()
        self.envelopes = []
        self.unknown_addresses = set()
        self.refused_text = None
        self.logins = []
        """For each attempt, whether it came over TLS."""
        self.may_answer = threading.Event()
        """While it is clear, a message is kept but not acknowledged."""
        self.may_answer.set()
        self._starttls, self._implicit_tls = starttls, implicit_tls
        self._controller = None

    def url(self, *recipients, password=PASSWORD):
        scheme = "mailtos" if self._starttls or self._implicit_tls else "mailto"
        query = f"from=market@grid.example{'&mode=ssl' if self._implicit_tls else ''}&to={','.join(recipients)}"
        return f"{scheme}://market:{password}@{LOOPBACK}:{self.port}?{query}"

    def start(self):
        self._controller = Controller(
            self,
            hostname=LOOPBACK,
            port=self.port,
            server_hostname="mail.example",
            ready_timeout=60,
            auth_require_tls=False,
            authenticator=self._log_in,
            tls_context=self._starttls,
            ssl_context=self._implicit_tls,
        )
        self._controller.start()

    def _log_in(self, server, _session, _envelope, _mechanism, given):
        self.logins.append(server.transport.get_extra_info("ssl_object") is not None)
        return AuthResult(success=given.password == PASSWORD.encode(), handled=False)

    def stop(self):
        if self._controller:
            self._controller.stop()
            self._controller = None

    def mail_to(self, address):
        own = [each for each in list(self.envelopes) if address in each.rcpt_tos]
        return [message_from_bytes(each.content, policy=policy.default) for each in own]

    def titles(self, address):
        return [mail["Subject"] for mail in self.mail_to(address)]

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        if address in self.unknown_addresses:
            return f"550 no such user {address}"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):
        if self.refused_text and self.refused_text.encode() in envelope.content:
            return "554 this looks like spam"
        self.envelopes.append(envelope)
        while not self.may_answer.is_set():
            await asyncio.sleep(0.02)
        return "250 OK"


@dataclass
class Request:
    method: str
    target: str
    headers: Message


class WebServer:
    def __init__(self, tls=None):
        self.requests = []
        self.posts = []
        """Every body that was posted, whatever the answer."""
        self.status = 200
        self.may_answer = threading.Event()
        self.may_answer.set()
        outer = self

        class Hook(BaseHTTPRequestHandler):
            def do_POST(self):
                self.keep()
                sent = self.rfile.read(int(self.headers["Content-Length"]))
                body = json.loads(sent) if self.headers["Content-Type"] == "application/json" else {}
                outer.posts.append(body | {"header": self.headers["X-Gridsettle-Id"]})
                outer.may_answer.wait()
                self.answer(outer.status)

            do_PUT = do_POST

            def do_GET(self):
                self.keep()
                self.answer(200)

            def keep(self):
                outer.requests.append(Request(*self.requestline.split()[:2], self.headers))

            def handle(self):
                with suppress(OSError):  # The sender may have given up.
                    super().handle()

            def answer(self, status):
                self.send_response(status)
                self.send_header("Location", "/moved")
                self.send_header("Content-Length", "0")
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer((LOOPBACK, 0), Hook)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.address = f"{LOOPBACK}:{self._server.server_port}"
        self.url = f"{'jsons' if tls else 'json'}://{self.address}/{PATH_SECRET}?rto=250"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self.may_answer.set()
        self._server.shutdown()
        self._server.server_close()


class RawServer:
    """Gives each connection to `talk`, for a server that breaks its protocol."""

    def __init__(self, talk):
        self.ended = threading.Event()

        def handle(connection, *_):
            with suppress(OSError):
                talk(connection)
            self.ended.set()

        self._server = socketserver.ThreadingTCPServer((LOOPBACK, 0), handle)
        self._server.daemon_threads = True
        self.address = f"{LOOPBACK}:{self._server.server_address[1]}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()


def send(url, delivery, reached, authority=""):
    """Blocks, and gives the reason if it failed. `reached` keeps the addresses that have it, for the next attempt."""
    failure = asyncio.run(route_to(url, authority).send(delivery, reached))
    return failure.reason if failure else None
