"""A port, which is on this machine only unless another address is given."""

import os
import socket

from stylebench.core.errors import StylebenchError

LOOPBACK = "127.0.0.1"
# A browser keeps a rater's progress by address, so the port must be the same after a restart.
STUDY_PORT = 8642


def listen(port: int, host: str = LOOPBACK) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        reason = os.strerror(number) if number > 0 else "no such address"
        place, flags = ("", "--port") if host == LOOPBACK else (f" of {host}", "--host or --port")
        raise StylebenchError(
            f"Cannot listen on port {port}{place} ({reason}); use {flags}."
        ) from None
    # Connections inherit this. Without it, each small reply waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
