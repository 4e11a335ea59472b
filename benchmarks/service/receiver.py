"""A receiver of webhooks on loopback, which checks them with the standardwebhooks package."""

import base64
import threading
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

from standardwebhooks.webhooks import Webhook

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()


class Receiver(ThreadingHTTPServer):
    """Keeps each call that is rightly signed. A path gets its `answers` in order, and then 204."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        self.options = {"BIOPM_WEBHOOK_HOSTS": self.host, "BIOPM_WEBHOOK_SECRET": SECRET}
        self.answers: dict[str, list[int]] = {}
        self.calls: list[tuple[str, Message, Any]] = []  # path, headers and body
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def server_close(self) -> None:
        self.shutdown()
        super().server_close()


class _Handler(BaseHTTPRequestHandler):
    server: Receiver

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["content-length"]))
        event = Webhook(SECRET).verify(body, dict(self.headers))
        self.server.calls.append((self.path, self.headers, event))
        answers = self.server.answers.get(self.path)
        self.send_response(answers.pop(0) if answers else 204)
        self.send_header("Location", "/elsewhere")
        self.send_header("Set-Cookie", "session=1")
        self.end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        """Stay out of the report."""
