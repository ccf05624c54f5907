"""A results folder, on this machine or in an object store. Files appear whole or not at all."""

import contextlib
import errno
import os
import re
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.fs
from filelock import FileLock, Timeout

from netopt_ray.core.errors import InputError, OutageError
from netopt_ray.core.files import PARTIAL, replacing
from netopt_ray.core.locks import has_locks
from netopt_ray.results.addresses import without_keys

T = TypeVar("T")

# How long a failure that may pass is waited out, and the first and the longest pause in that time.
_PATIENCE_SECONDS = 300.0
_PAUSE_SECONDS = 0.05, 10.0
# An object store's answers that waiting will not change, and those that it may.
_REFUSAL = re.compile(r"ACCESS_DENIED|NO_SUCH_BUCKET|INVALID_ACCESS_KEY|SIGNATURE|HTTP status 40\d")
_OVERLOAD = re.compile(r"SLOW_DOWN|UNAVAILABLE|THROTTL|INTERNAL_FAILURE|HTTP status (429|5\d\d)")
# Windows's codes for a file that another program has open.
_IN_USE = (5, 32)


class StorageError(InputError):
    """The results folder cannot be read or written."""


class Folder:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = os.fspath(location)
        self._patience = _PATIENCE_SECONDS
        self._has_answered = False
        try:
            if "://" in self.location:
                self._files, self._root = pyarrow.fs.FileSystem.from_uri(self.location)
            else:
                self._files = pyarrow.fs.LocalFileSystem()
                self._root = Path(self.location).expanduser().absolute().as_posix()
        except (OSError, pa.ArrowException) as error:
            cause = str(error)
            has_options = self.describe() != self.location.rstrip("/")
            if has_options and ("@" in self.location or self.location in cause):
                # pyarrow quotes the address, or any part of it.
                cause = "check its options, and percent-encode its keys, as in %2F for a slash."
            raise StorageError(f"{self.describe()}: cannot use this address: {cause}") from None
        self.local_path = Path(self._root) if self._files.type_name == "local" else None

    def describe(self, name: str = "") -> str:
        """A file's place for messages, without the options and keys that an address may hold."""
        return without_keys(self.location).rstrip("/") + (f"/{name}" if name else "")

    def _path(self, name: str) -> str:
        return f"{self._root.rstrip('/')}/{name}".rstrip("/")

    @contextlib.contextmanager
    def _explained(self, action: str, name: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else str(error)
            cure = "Free some space" if "space" in cause or "quota" in cause else "Mend that"
            raise StorageError(
                f"cannot {action} {self.describe(name)}: {cause}. {cure} and try again; "
                "the runs stored so far are safe."
            ) from None

    def _tried(self, action: str, name: str, work: Callable[[], T]) -> T:
        """Do `work`, again and again while its failure may pass."""
        deadline, pause = time.monotonic() + self._patience, _PAUSE_SECONDS[0]
        with self._explained(action, name):
            while True:
                try:
                    result = work()
                except OSError as error:
                    if not self._may_pass(error):
                        raise
                    if time.monotonic() + pause > deadline:
                        raise OutageError(
                            f"cannot {action} {self.describe(name)} just now: {error} Try again "
                            "when it is back; the runs stored so far are safe."
                        ) from None
                    time.sleep(pause)
                    pause = min(2 * pause, _PAUSE_SECONDS[1])
                else:
                    self._has_answered = True
                    return result

    def _may_pass(self, error: OSError) -> bool:
        if self.local_path is not None:
            return getattr(error, "winerror", None) in _IN_USE or error.errno == errno.ESTALE
        if error.errno in (errno.ENOENT, errno.EACCES) or _REFUSAL.search(str(error)):
            return False
        # A store that has never answered is more likely a wrong address than an outage.
        return self._has_answered or bool(_OVERLOAD.search(str(error)))

    @contextlib.contextmanager
    def best_effort(self, notify: Callable[[str], None], seconds: float = 0) -> Iterator[None]:
        """For files that will be written again: give up on an outage after so many seconds."""
        usual, self._patience = self._patience, min(seconds, self._patience)
        try:
            yield
        except OutageError:
            notify(f"{self.describe()} is busy, so its progress and tables may lag behind.")
        finally:
            self._patience = usual

    def exists(self, name: str) -> bool:
        kind = self._tried("read", name, lambda: self._files.get_file_info(self._path(name))).type
        return bool(kind != pyarrow.fs.FileType.NotFound)

    def sizes(self, subfolder: str) -> dict[str, int]:
        """The finished files in a subfolder, by name."""
        selector = pyarrow.fs.FileSelector(self._path(subfolder), allow_not_found=True)
        found = self._tried("list", subfolder, lambda: self._files.get_file_info(selector))
        return {f.base_name: f.size for f in found if f.is_file and not f.path.endswith(PARTIAL)}

    def read(self, name: str) -> bytes | None:
        def whole() -> bytes | None:
            try:
                with self.open(name) as file:
                    return bytes(file.read())
            except FileNotFoundError:
                return None

        return self._tried("read", name, whole)

    def open(self, name: str) -> Any:
        """A binary file to read piece by piece."""
        return self._files.open_input_file(self._path(name))

    def write(self, name: str, content: bytes) -> None:
        with self.writing(name) as file:
            file.write(content)

    @contextlib.contextmanager
    def writing(self, name: str) -> Iterator[Any]:
        """Yield a binary file that takes the place of `name` once it is complete."""
        with self._explained("write", name):
            if self.local_path is None:
                # An upload cannot be abandoned half-way, so it starts only when all is there.
                buffer = pa.BufferOutputStream()
                yield buffer
                content = buffer.getvalue()
                self._tried("write", name, lambda: self._upload(name, content))
                return
            final = self.local_path / name
            final.parent.mkdir(parents=True, exist_ok=True)

            def rename(partial: Path, final: Path) -> None:
                self._tried("write", name, lambda: partial.replace(final))

            with replacing(final, rename) as file:
                yield file

    def _upload(self, name: str, content: Any) -> None:
        with self._files.open_output_stream(self._path(name), compression=None) as upload:
            upload.write(content)

    def delete(self, name: str) -> None:
        def if_there() -> None:
            with contextlib.suppress(FileNotFoundError):
                self._files.delete_file(self._path(name))

        self._tried("delete", name, if_there)

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other drivers out. The system frees the lock when its holder dies.

        An object store, like some shared disks, has no locks and needs none: stored files never
        change, and equal runs have equal results.
        """
        if self.local_path is None:
            yield
            return
        if self.local_path.is_file():
            raise StorageError(f"{self.describe()} is a file. Name a folder for the results.")
        lock = FileLock(self.local_path / ".lock", timeout=1)
        with self._explained("write to", ""):
            self.local_path.mkdir(parents=True, exist_ok=True)
            can_lock = has_locks(self.local_path)
        if not can_lock:
            yield
            return
        with self._explained("write to", ""):
            try:
                lock.acquire()
            except Timeout:
                raise StorageError(
                    f"another netopt is running in {self.describe()}. Wait for it, watch it with "
                    "`netopt status`, or choose another folder with --out."
                ) from None
        try:
            for pattern in (f".*{PARTIAL}", f"store/*/.*{PARTIAL}"):
                for leftover in self.local_path.glob(pattern):
                    leftover.unlink(missing_ok=True)
            yield
        finally:
            lock.release()

    def is_claimed(self) -> bool | None:
        """Whether a driver is at work here; None where that cannot be told."""
        if self.local_path is None:
            return None
        try:
            if not has_locks(self.local_path):
                return None
            with FileLock(self.local_path / ".lock", timeout=0):
                return False
        except Timeout:
            return True
        except OSError:
            return None
