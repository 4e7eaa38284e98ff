"""Loopback ports that stay ours while their server is down."""

import socket
import sys

LOOPBACK = "127.0.0.1"


class ReservedPort:
    """Bound but not listening: it refuses connections, and no parallel test is given it."""

    def __init__(self) -> None:
        self._socket = socket.socket()
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._socket.bind((LOOPBACK, 0))
        self.number: int = self._socket.getsockname()[1]
        # Only Linux lets a server bind beside the reservation.
        if sys.platform != "linux":
            self.release()

    def release(self) -> None:
        self._socket.close()
