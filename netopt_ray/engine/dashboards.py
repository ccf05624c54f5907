"""Serving TensorBoard on loopback during a sweep, and saying where both dashboards are."""

import contextlib
import os
import shlex
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from netopt_ray.engine.driver import Driver
from netopt_ray.engine.tensorboard import TensorBoardLog

_USUAL_PORT = 6006
# It serves until its input closes, which also happens when the driver is killed.
_SERVE = """
import sys
from tensorboard import program
board = program.TensorBoard()
board.configure(["tensorboard", *sys.argv[1:]])
board.launch()
sys.stdin.read()
"""


@contextlib.contextmanager
def dashboards(driver: Driver, ray_address: str, is_private: bool) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="netopt-"))
        log = stack.enter_context(contextlib.closing(TensorBoardLog(driver.sweep, Path(folder))))
        port = _free_port()
        options = ["--logdir", folder, "--host", "127.0.0.1", "--port", str(port)]
        # The fast loader is a second process, which would outlive this one.
        options += ["--load_fast", "false", "--reload_interval", "3"]
        server = stack.enter_context(
            subprocess.Popen(
                [sys.executable, "-P", "-c", _SERVE, *options],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        )
        stack.callback(server.kill)
        if ray_address:
            token = shlex.quote(os.environ.get("RAY_AUTH_TOKEN_PATH", ""))
            command = f"cat {token}" if is_private else "ray get-auth-token"
            driver.notice(
                f"Ray's dashboard: http://{ray_address}  (to log in, paste what `{command}` prints)"
            )
        driver.notice(f"TensorBoard:     http://127.0.0.1:{port}  (no login)")
        driver.tensorboard = log
        try:
            yield
        finally:
            driver.tensorboard = None


def _free_port() -> int:
    with socket.socket() as probe:
        try:
            probe.bind(("127.0.0.1", _USUAL_PORT))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
