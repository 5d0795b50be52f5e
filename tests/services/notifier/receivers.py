"""A real SMTP server and a real HTTP server on loopback, which keep what they get and can be taken down."""

import json
import threading
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from gridsettle_local.processes import LOOPBACK, free_port

PASSWORD, PATH_SECRET = "hunter2secret", "hook-secret-9d1"


class MailServer:
    def __init__(self):
        self.port = free_port()
        self.envelopes = []
        self.unknown_addresses = set()
        self.refused_text = None
        self._controller = None

    def url(self, *recipients, password=PASSWORD):
        return f"mailto://market:{password}@{LOOPBACK}:{self.port}?from=market@grid.example&to={','.join(recipients)}"

    def start(self):
        self._controller = Controller(
            self,
            hostname=LOOPBACK,
            port=self.port,
            server_hostname="mail.example",
            ready_timeout=60,
            auth_require_tls=False,
            authenticator=lambda *said: AuthResult(success=said[-1].password == PASSWORD.encode(), handled=False),
        )
        self._controller.start()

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
        return "250 OK"


class WebServer:
    def __init__(self):
        self.posts = []
        """Every body that was posted, whatever the answer."""
        self.status = 200
        self.may_answer = threading.Event()
        self.may_answer.set()
        outer = self

        class Hook(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                outer.posts.append(body | {"header": self.headers["X-Gridsettle-Id"]})
                outer.may_answer.wait()
                self.answer(outer.status)

            def do_GET(self):
                self.answer(200)

            def answer(self, status):
                self.send_response(status)
                self.send_header("Location", "/moved")
                self.send_header("Content-Length", "0")
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer((LOOPBACK, 0), Hook)
        self.url = f"json://{LOOPBACK}:{self._server.server_port}/{PATH_SECRET}?rto=250"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        self.may_answer.set()
        self._server.shutdown()
        self._server.server_close()
