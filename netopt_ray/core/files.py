"""Writing a file so that it appears whole or not at all."""

import contextlib
import errno
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

PARTIAL = ".partial"
# Of a file's name, so much goes into that of its partial file, which must not be too long.
_NAME_LENGTH = 50


@contextlib.contextmanager
def replacing(
    final: Path, rename: Callable[[Path, Path], object] = Path.replace
) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `final` once it is complete and on the disk."""
    partial = final.with_name(f".{final.name[:_NAME_LENGTH]}.{uuid.uuid4().hex[:8]}{PARTIAL}")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        rename(partial, final)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_whole(path: Path, content: bytes) -> None:
    """Write a file that the user named. A link stays a link, and a file keeps its permissions."""
    if _is_stream(path):
        path.write_bytes(content)
        return
    with replacing(Path(os.path.realpath(path)), _with_permissions) as file:
        file.write(content)


def try_writing(path: Path) -> None:
    """Raise the `OSError` that `write_whole` would meet now. Nothing is changed."""
    with contextlib.suppress(FileNotFoundError):
        path.stat()
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    if not _is_stream(path):
        with replacing(Path(os.path.realpath(path)), lambda *_: None) as file:
            file.write(b"\n")


def _is_stream(path: Path) -> bool:
    """A pipe or a device cannot be replaced, nor can the file behind /dev/stdout."""
    if path.absolute().is_relative_to("/dev/fd") or str(path) in ("/dev/stdout", "/dev/stderr"):
        return True
    return path.exists() and not path.is_file()


def _with_permissions(partial: Path, final: Path) -> None:
    with contextlib.suppress(OSError):
        shutil.copymode(final, partial)
    partial.replace(final)
