"""Loaded by every Python process of a test: records and refuses traffic beyond loopback."""

import os
import socket
import sys

_LOCAL = {None, "", "::1", "localhost"}


def _record(text):
    with open(os.environ["AUDIT_LOG"], "a") as log:  # noqa: PTH123
        log.write(f"{text}\n")


def _audit(event, arguments):
    if event in ("socket.connect", "socket.sendto"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else None
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    else:
        return
    if host not in _LOCAL and not str(host).removeprefix("::ffff:").startswith("127."):
        _record(f"refused {event} {host} in {sys.argv[0]}")
        raise socket.gaierror(f"the test refuses {host}")


if "AUDIT_LOG" in os.environ:
    _record(f"watching {' '.join(sys.orig_argv[1:3])}")
    sys.addaudithook(_audit)
