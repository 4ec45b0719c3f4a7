"""A station started again on a store whose outbox waits."""

import contextlib

from tests.releases.kit.release import STATION
from tests.releases.kit.running import running
from tests.support.command import wait_for
from tests.support.receivers import Webhook

_ADDRESS = ("127.0.0.1", 18694)
NOTIFY = ("--notify", "json://{}:{}/alerts".format(*_ADDRESS))


class _FixedWebhook(Webhook):
    """A notification waits for one URL, port included, so this server cannot take any free port."""

    def server_bind(self):
        self.server_address = _ADDRESS
        super().server_bind()


def webhook():
    """The server behind NOTIFY, once no other run of these tests holds its port."""

    def bound():
        with contextlib.suppress(OSError):
            return _FixedWebhook()

    return wait_for(bound, 150)


def restarted(folder, broker):
    """It watches a quiet recording, so that it raises no alert of its own."""
    replay = ("--replay", "quiet.sigmf-meta", "--loop", "--json")
    return running(folder, "watch", *replay, *STATION, "--data-dir", "store", "--mqtt", broker.url(), *NOTIFY)
