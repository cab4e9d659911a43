"""A real SMTP server on loopback."""

import email
import email.policy
import re

from aiosmtpd.controller import Controller

from tests.harness import free_port, wait_until


class Mailbox:
    def __init__(self):
        self.port, self.messages, self.refused = free_port(), [], set()
        self._server = None

    def settings(self, base_url="https://traffic.example.org"):
        server = {"SMTP_HOST": "127.0.0.1", "SMTP_PORT": self.port, "SMTP_SECURITY": "none"}
        return server | {"MAIL_FROM": "traffic@example.org", "BASE_URL": base_url}

    def start(self):
        self._server = Controller(self, hostname="127.0.0.1", port=self.port)
        self._server.start()

    def stop(self):
        self._server.stop()

    async def handle_DATA(self, _server, _session, envelope):
        if self.refused & set(envelope.rcpt_tos):
            return "451 Try later"
        self.messages.append(
            email.message_from_bytes(envelope.content, policy=email.policy.default)
        )
        return "250 OK"

    def link(self, containing):
        def found():
            texts = (message.get_content() for message in reversed(self.messages))
            return next(
                (m[0] for t in texts if (m := re.search(rf"http\S*{containing}\S*", t))), None
            )

        return wait_until(found, 30)
