"""A webhook and a mail server on loopback, which keep the notifications that they are sent.

The kit in tests/releases imports this module from the checkout of a release, so its name must stay.
"""

import contextlib
import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from tests.support.command import free_port


class Webhook(ThreadingHTTPServer):
    """Takes Apprise's `json://` posts while `status` is 200."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Post)
        self.url = f"json://user:s3cret@127.0.0.1:{self.server_port}/t0ken"
        self.status = 200
        self.refused = 0
        self.posts = []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    @property
    def titles(self):
        return [post["title"] for post in self.posts]


class _Post(BaseHTTPRequestHandler):
    def do_POST(self):
        post = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = self.server.status
        if status == 200:
            self.server.posts.append(post)
        else:
            self.server.refused += 1
        self.send_response(status)
        self.end_headers()

    def log_message(self, *_):
        pass


class _Mailbox:
    def __init__(self):
        self.port = free_port()
        self.url = f"mailto://127.0.0.1:{self.port}?from=station@example.org&to=duty@example.org"
        self.mails = []

    async def handle_DATA(self, _server, _session, envelope):  # noqa: N802
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@contextlib.contextmanager
def mail_server():
    mailbox = _Mailbox()
    server = Controller(mailbox, "127.0.0.1", mailbox.port, ready_timeout=60)
    server.start()
    try:
        yield mailbox
    finally:
        server.stop()
