"""Wait for an event in another process."""

import socket
import time
from collections.abc import Callable
from urllib.parse import urlsplit

PATIENCE = 300  # s


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {PATIENCE} s for {what}")
        time.sleep(0.1)


def listens(address: str) -> bool:
    """Whether a server has opened its port. Jupyter prints its address, and starts the browser, before that."""
    parts = urlsplit(address)
    try:
        socket.create_connection((parts.hostname, parts.port)).close()
    except OSError:
        return False
    return True
