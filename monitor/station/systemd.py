"""systemd's notification protocol: a datagram to the socket that it names in the environment."""

import contextlib
import os
import socket
from typing import Literal


def tell_systemd(state: Literal["READY=1", "WATCHDOG=1", "STOPPING=1"]) -> None:
    """Send a state as sd_notify(3) does. Without systemd, or if it cannot be reached, do nothing."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
            link.setblocking(False)
            link.sendto(state.encode(), "\0" + address[1:] if address.startswith("@") else address)
