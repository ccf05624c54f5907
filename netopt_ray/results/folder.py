"""A results folder, on this machine or in an object store. Files appear whole or not at all."""

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.fs
from filelock import FileLock, Timeout

from netopt_ray.core.errors import InputError

_PARTIAL = ".partial"


class StorageError(InputError):
    """The results folder cannot be read or written."""


class Folder:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = os.fspath(location)
        try:
            if "://" in self.location:
                self._files, self._root = pyarrow.fs.FileSystem.from_uri(self.location)
            else:
                self._files = pyarrow.fs.LocalFileSystem()
                self._root = Path(self.location).expanduser().absolute().as_posix()
        except (OSError, pa.ArrowException) as error:
            raise StorageError(f"{self.describe()}: cannot use this address: {error}") from None
        self.local_path = Path(self._root) if self._files.type_name == "local" else None

    def describe(self, name: str = "") -> str:
        """A file's place for messages, without the options and keys that an address may hold."""
        scheme, separator, rest = self.location.partition("://")
        if separator:
            rest = rest.partition("?")[0].rpartition("@")[2]
        return f"{scheme}{separator}{rest}".rstrip("/") + (f"/{name}" if name else "")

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

    def exists(self, name: str) -> bool:
        with self._explained("read", name):
            kind = self._files.get_file_info(self._path(name)).type
        return bool(kind != pyarrow.fs.FileType.NotFound)

    def sizes(self, subfolder: str) -> dict[str, int]:
        """The finished files in a subfolder, by name."""
        selector = pyarrow.fs.FileSelector(self._path(subfolder), allow_not_found=True)
        with self._explained("list", subfolder):
            found = self._files.get_file_info(selector)
        return {f.base_name: f.size for f in found if f.is_file and not f.path.endswith(_PARTIAL)}

    def read(self, name: str) -> bytes | None:
        with self._explained("read", name):
            try:
                with self._files.open_input_stream(self._path(name), compression=None) as file:
                    return bytes(file.read())
            except FileNotFoundError:
                return None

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
                with self._files.open_output_stream(self._path(name), compression=None) as upload:
                    upload.write(buffer.getvalue())
                return
            final = self.local_path / name
            final.parent.mkdir(parents=True, exist_ok=True)
            partial = final.with_name(f".{final.name}.{uuid.uuid4().hex[:8]}{_PARTIAL}")
            try:
                with partial.open("wb") as file:
                    yield file
                    file.flush()
                    os.fsync(file.fileno())
                partial.replace(final)
            finally:
                partial.unlink(missing_ok=True)

    def delete(self, name: str) -> None:
        with self._explained("delete", name), contextlib.suppress(FileNotFoundError):
            self._files.delete_file(self._path(name))

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other drivers out. The system frees the lock when its holder dies.

        An object store has no locks and needs none: stored files never change, and equal runs
        have equal results.
        """
        if self.local_path is None:
            yield
            return
        if self.local_path.is_file():
            raise StorageError(f"{self.describe()} is a file. Name a folder for the results.")
        lock = FileLock(self.local_path / ".lock", timeout=1)
        with self._explained("write to", ""):
            self.local_path.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire()
            except Timeout:
                raise StorageError(
                    f"another netopt is running in {self.describe()}. Wait for it, watch it with "
                    "`netopt status`, or choose another folder with --out."
                ) from None
        try:
            for pattern in (f".*{_PARTIAL}", f"store/*/.*{_PARTIAL}"):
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
            with FileLock(self.local_path / ".lock", timeout=0):
                return False
        except Timeout:
            return True
        except OSError:
            return None
