"""A file's bytes, out of whatever it was compressed or archived in."""

import bz2
import gzip
import io
import lzma
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from netopt_ray.core.errors import InputError, suggest
from netopt_ray.core.text import printable, quoted
from netopt_ray.networks.file_settings import option
from netopt_ray.networks.limits import check_bytes, check_count
from netopt_ray.networks.source import PYPSA_SERIES, PYPSA_TABLES, files_of

_COMPRESSIONS: dict[str, tuple[tuple[bytes, ...], Callable[[IO[bytes]], Any]]] = {
    "gzip": ((b"\x1f\x8b",), gzip.open),
    "bzip2": (tuple(b"BZh%d1AY" % level for level in range(1, 10)), bz2.open),
    "xz": ((b"\xfd7zXZ\0",), lzma.open),
}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    OverflowError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    # An encrypted member, or an unknown compression.
    RuntimeError,
)
_MOST_LAYERS = 4
_MOST_MEMBERS = 10_000
_CHUNK = 2**22


class Content(NamedTuple):
    data: bytes
    # Of the innermost file.
    name: str
    # The format of an archive or a folder that is one network as a whole.
    bundle: str | None = None
    # Its CSV files by their stems, if that is what it is made of.
    tables: dict[str, bytes] | None = None


def unpack(path: Path, member: str | None = None) -> Content:
    if _is_folder(path):
        files = {file.name: file for file in files_of(path)}
        if found := _tables(path.name, list(files), lambda name: _opened(files[name])):
            return found
    return unpack_bytes(_read_file(path), path.name, member)


def unpack_bytes(data: bytes, name: str, member: str | None = None) -> Content:
    for _ in range(_MOST_LAYERS):
        kind = next((k for k, (marks, _) in _COMPRESSIONS.items() if data.startswith(marks)), None)
        try:
            if kind:
                data = _read_within_limit(_COMPRESSIONS[kind][1](io.BytesIO(data)))
                name = name.removesuffix(".gz").removesuffix(".bz2").removesuffix(".xz")
            elif data.startswith((b"PK\3\4", b"PK\5\6")):
                kind = "zip"
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    if zip_format := _zip_format(archive):
                        return Content(data, name, zip_format)
                    names = [n for n in archive.namelist() if n[-1:] != "/"]
                    if member is None and (found := _tables(name, names, archive.open)):
                        return found
                    name = _choose(names, member)
                    check_bytes(archive.getinfo(name).file_size, "unpacked, it")
                    data = _read_within_limit(archive.open(name))
            elif data[257:263] in (b"ustar\0", b"ustar "):
                kind = "tar"
                data, name = _from_tar(data, member)
            else:
                return Content(data, PurePosixPath(name).name)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(
                f"this {kind} file is damaged, cut short or encrypted ({printable(str(error))})."
            ) from None
    raise InputError("it is packed several times over. Unpack it first.")


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except (OSError, ValueError):
        return False


def _opened(path: Path) -> IO[bytes]:
    return io.BytesIO(_read_file(path))


def _tables(name: str, members: list[str], open_: Callable[[str], IO[bytes]]) -> Content | None:
    """PyPSA's and Netzschleuder's networks are several CSV files side by side."""
    paths = [PurePosixPath(member) for member in members if member.endswith(".csv")]
    keys = [path for path in paths if path.name in ("buses.csv", "gprops.csv")]
    if len(keys) != 1:
        return None
    beside = {path.stem: str(path) for path in paths if path.parent == keys[0].parent}
    is_pypsa = keys[0].stem == "buses"
    if not beside.keys() & ({"lines", "transformers", "links"} if is_pypsa else {"edges"}):
        return None
    tables = {stem: b"" for stem in PYPSA_SERIES if stem in beside}
    for stem in PYPSA_TABLES if is_pypsa else ("edges", "nodes"):
        if stem in beside:
            member = next(m for m in members if str(PurePosixPath(m)) == beside[stem])
            tables[stem] = _read_within_limit(open_(member))
            check_bytes(sum(map(len, tables.values())), "unpacked, it")
    return Content(b"", name, "pypsa" if is_pypsa else "netzschleuder", tables)


def _read_file(path: Path) -> bytes:
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a folder, and not PyPSA's. Name the file in it.")
        # A pipe could wait for ever, and a sweep must be able to read the file again.
        if not stat.S_ISREG(status.st_mode):
            raise InputError("this is not an ordinary file. Save its content to one.")
        check_bytes(status.st_size, "it")
        return path.read_bytes()
    except FileNotFoundError:
        beside = sorted(other.name for other in path.parent.glob("*"))[:1000]
        hint = printable(suggest(path.name, beside))
        raise InputError(
            "there is no such file." + (f" {hint}" if hint.startswith("Did") else "")
        ) from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"it cannot be read ({getattr(error, 'strerror', error)}).") from None


def _read_within_limit(stream: IO[bytes]) -> bytes:
    chunks = []
    with stream:
        while chunk := stream.read(_CHUNK):
            chunks.append(chunk)
            check_bytes((len(chunks) - 1) * _CHUNK + len(chunk), "unpacked, it")
    return b"".join(chunks)


def _zip_format(archive: zipfile.ZipFile) -> str | None:
    names = archive.namelist()
    check_count(len(names), _MOST_MEMBERS, "files in one archive")
    if "content.xml" in names and "mimetype" in names:
        raise InputError("OpenDocument files are not read. Save the sheet as .xlsx or .csv.")
    is_workbook = "[Content_Types].xml" in names
    if not (is_workbook or (names and all(name.endswith(".npy") for name in names))):
        return None
    # zipfile never unpacks more of a member than this declared size.
    check_bytes(sum(entry.file_size for entry in archive.infolist()), "unpacked, it")
    return "xlsx" if is_workbook else "npz"


def _from_tar(data: bytes, member: str | None) -> tuple[bytes, str]:
    with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        entries = {}
        for count, entry in enumerate(archive):
            check_count(count, _MOST_MEMBERS, "files in one archive")
            if entry.isfile():
                entries[entry.name] = entry
        name = _choose(list(entries), member)
        check_bytes(entries[name].size, "unpacked, it")
        return _read_within_limit(archive.extractfile(entries[name]) or io.BytesIO()), name


def _choose(names: list[str], member: str | None) -> str:
    """Pick the network from an archive that may also hold its description."""
    base = {name: PurePosixPath(name).name.lower() for name in names}
    if member is not None:
        found = [name for name in names if member in (name, PurePosixPath(name).name)]
        if not found:
            hint = printable(suggest(member, names))
            raise InputError(f"the archive has no {option('member')} {quoted(member)}. {hint}")
        return member if member in found else found[0]
    about = (".", "readme", "licen", "citation", "meta.", "thumbs.db")
    found = [name for name in names if not base[name].startswith(about)]
    # Newman's archives describe x.gml in x.txt; SuiteSparse's add x_coord.mtx to x.mtx.
    rich = [name for name in found if base[name].endswith((".gml", ".mtx", ".net", ".gexf"))]
    if len(found) > 1 and rich:
        main = min(rich, key=len)
        stem = base[main].rpartition(".")[0]
        companions = (f"{stem}.txt", f"{stem}_") if main.endswith(".mtx") else (f"{stem}.txt",)
        found = [name for name in found if not base[name].startswith(companions)]
    # KONECT's network is out.x, among ent.x and others.
    found = [name for name in found if base[name].startswith("out.")] or found
    if not found:
        raise InputError("the archive holds no network file.")
    if len(found) > 1:
        raise InputError(
            f"the archive holds {len(found)} files ({', '.join(map(quoted, found[:8]))}). "
            f"Name one with {option('member')}."
        )
    return found[0]
