"""The files that a command's flags name: checked before the work, and written whole."""

import contextlib
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from netopt_ray.core.errors import InputError
from netopt_ray.core.files import try_writing, write_whole


def check_writable(outputs: Mapping[str, Path | None], inputs: Iterable[Path]) -> None:
    """Refuse a file that cannot or must not be written. The keys are flags."""
    taken = dict.fromkeys(inputs, "the input")
    for flag, out in outputs.items():
        if out is None:
            continue
        try:
            if out.is_dir() or not out.absolute().parent.is_dir():
                raise InputError(f"{flag} {out}: name a file in a folder that exists.")
            try_writing(out)
        except OSError as error:
            raise InputError(f"{_cannot_write(flag, out, error)} Name another place.") from None
        for path, what in taken.items():
            if _are_one_file(out, path):
                raise InputError(f"{flag} {out}: that would overwrite {what}. Choose another name.")
        taken[out] = f"the file of {flag}"


def write(flag: str, out: Path, content: bytes) -> None:
    """If that fails, any earlier file stays as it was, and the content is saved elsewhere."""
    try:
        write_whole(out, content)
    except OSError as error:
        message = _cannot_write(flag, out, error)
        if rescued := _rescued(out.name, content):
            message += f" It is saved as {rescued} instead."
        raise InputError(message) from None


def _rescued(name: str, content: bytes) -> Path | None:
    with contextlib.suppress(OSError):
        path = Path(tempfile.mkdtemp(prefix="netopt-saved-")) / name
        try:
            write_whole(path, content)
        except OSError:
            path.parent.rmdir()
        else:
            return path
    return None


def _are_one_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return os.path.realpath(first) == os.path.realpath(second)


def _cannot_write(flag: str, out: Path, error: OSError) -> str:
    return f"{flag} {out}: cannot write: {error.strerror}."
