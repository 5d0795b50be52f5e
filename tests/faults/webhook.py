"""A webhook's receiver in a process of its own, so that it can be frozen and killed. Its output is its record."""

import json
import os
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        os.write(sys.stdout.fileno(), json.dumps({"path": self.path, "body": body}).encode() + b"\n")
        self.send_response(200)
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


class _Server(ThreadingHTTPServer):
    request_queue_size = 128  # While it is frozen, requests pile up that their senders have given up on.

    def handle_error(self, *_):
        pass


if __name__ == "__main__":
    server = _Server((sys.argv[1], int(sys.argv[2])), _Hook)
    print("listening", flush=True)
    server.serve_forever()
