"""Serving TensorBoard on loopback for a results folder, and keeping its files up to date."""

import contextlib
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

from netopt_ray.core.errors import InputError
from netopt_ray.core.locks import has_locks
from netopt_ray.results.folder import Folder
from netopt_ray.results.tensorboard import TensorBoardLog

_USUAL_PORT = 6006
_UPDATE_SECONDS = 3.0
# The updates take no more than this share of the time.
_UPDATE_TIME_SHARE = 0.1
# It serves until its input closes, which also happens when this process is killed.
_SERVE = """
import sys
try:
    from tensorboard import program
    board = program.TensorBoard()
    board.configure(["tensorboard", *sys.argv[1:]])
    board.launch()
except Exception as error:
    sys.exit(print(repr(error)))
print("serving", flush=True)
sys.stdin.read()
"""


@contextlib.contextmanager
def tensorboard_files(results: Folder) -> Iterator[Path]:
    """Yield a folder of them, which follows the results until the end of the block."""
    with _log_folder(results) as folder:
        log, ended = TensorBoardLog(results, folder), threading.Event()

        def update() -> None:
            # Tables may be unreadable for a moment, and these files can always be made again.
            with contextlib.suppress(InputError, OSError):
                log.update()

        def follow() -> None:
            while not ended.is_set():
                started = time.thread_time()
                update()
                spent = time.thread_time() - started
                ended.wait(max(_UPDATE_SECONDS, spent / _UPDATE_TIME_SHARE))

        follower = threading.Thread(target=follow, daemon=True)
        follower.start()
        try:
            yield folder
        finally:
            ended.set()
            follower.join()
            update()


@contextlib.contextmanager
def _log_folder(results: Folder) -> Iterator[Path]:
    """Beside the tables, unless that cannot be written or another command is writing there."""
    with contextlib.ExitStack() as stack:
        folder = results.local_path and results.local_path / "tensorboard"
        try:
            if folder:
                folder.mkdir(exist_ok=True)
                if has_locks(folder):
                    stack.enter_context(FileLock(folder / ".lock", timeout=0))
        except OSError:
            folder = None
        yield folder or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="netopt-")))


@contextlib.contextmanager
def tensorboard_server(folder: Path, port: int | None = None) -> Iterator[str]:
    """Yield its address."""
    port = _free_port(port)
    options = ["--logdir", str(folder), "--host", "127.0.0.1", "--port", str(port)]
    # The fast loader is a second process, which would outlive this one.
    options += ["--load_fast", "false", "--reload_interval", "3"]
    with subprocess.Popen(
        [sys.executable, "-P", "-c", _SERVE, *options],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as server:
        try:
            assert server.stdout is not None
            if (said := server.stdout.readline().strip()) != "serving":
                raise InputError(f"TensorBoard did not start: {said}. Try upgrading it.")
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


def _free_port(wanted: int | None) -> int:
    with socket.socket() as probe:
        if sys.platform == "linux":
            # As the server does, so that the port of one that has just ended counts as free.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", wanted or _USUAL_PORT))
        except OSError as error:
            if wanted:
                raise InputError(f"--port {wanted}: {error.strerror}. Choose another.") from None
            probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
