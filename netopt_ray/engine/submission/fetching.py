"""The head's part in `netopt fetch`: a short job offers the tables as one of Ray's log files.

That is the only way to stream a file through the dashboard's port.
"""

import contextlib
import json
import os
import signal
import tarfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import platformdirs

from netopt_ray.core.errors import InputError
from netopt_ray.results.addresses import without_keys
from netopt_ray.results.folder import Folder

# It starts the line that names the files on offer.
OFFER_MARK = "netopt-offer "
# The download must start within this time. One that has started goes on without the file's name.
_OFFER_SECONDS = 120


def archive_name(fetch_id: str) -> str:
    return f"netopt-{fetch_id}.tar"


def _address_file(job_id: str) -> Path:
    return platformdirs.user_state_path("netopt") / "jobs" / job_id


def remember_address(job_id: str, out: str) -> None:
    """Keep the keys and options of a job's results where only this user can read them."""
    if without_keys(out) != out:
        path = _address_file(job_id)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        path.touch(mode=0o600)
        path.write_text(out)


def offer_files(fetch_id: str, job_id: str, out: str | None, names: Sequence[str]) -> None:
    """Runs in the folder that Ray has unpacked for the job, and leaves nothing behind."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if out is None and not _address_file(job_id).exists():
        raise InputError("the job has not started its sweep. See `netopt logs`.")
    folder = Folder(out or _address_file(job_id).read_text())
    present = folder.sizes("")
    if "runs.parquet" not in present:
        raise InputError(f"{folder.describe()} has no tables yet. See `netopt logs`.")
    names = [name for name in names if name in present]
    with _offered(fetch_id) as path, contextlib.suppress(KeyboardInterrupt):
        with tarfile.open(path, "w") as archive:
            for name in names:
                with folder.open(name) as file:
                    member = tarfile.TarInfo(name)
                    member.size = file.size()
                    archive.addfile(member, file)
        print(OFFER_MARK + json.dumps(names), flush=True)
        time.sleep(_OFFER_SECONDS)


@contextlib.contextmanager
def _offered(fetch_id: str) -> Iterator[Path]:
    own_log = f"job-driver-{fetch_id}.log"
    found = (place / "logs" for place in Path.cwd().parents if (place / "logs" / own_log).exists())
    if (logs := next(found, None)) is None:
        raise InputError("Ray's logs are not where it usually keeps them. Copy the folder instead.")
    path = logs / archive_name(fetch_id)
    try:
        yield path
        (logs / own_log).unlink(missing_ok=True)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"the head cannot pack the tables: {cause}.") from None
    finally:
        path.unlink(missing_ok=True)
