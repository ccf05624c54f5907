"""Sweeps as jobs on a cluster, through Ray's Jobs API."""

import contextlib
import json
import re
import secrets
import shutil
import tarfile
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from netopt_ray.core.errors import InputError, OutageError, suggest
from netopt_ray.engine.submission.fetching import OFFER_MARK, archive_name
from netopt_ray.engine.submission.jobs_api import MOST_PACKAGE_BYTES, Dashboard
from netopt_ray.engine.submission.shipment import pack
from netopt_ray.results.addresses import without_keys
from netopt_ray.results.folder import Folder
from netopt_ray.results.records import MANIFEST, PROGRESS, read_manifest
from netopt_ray.results.schema import DETAILS, OPTIONAL_TABLES
from netopt_ray.sweep.expansion import Sweep

_POLL_SECONDS = 0.5
# How long a stopped job has to end before Ray kills it.
_STOP_SECONDS = 60
_TABLES = tuple(f"{table}.parquet" for table in ("runs", "links", *DETAILS, *OPTIONAL_TABLES))
_FETCHED = (*_TABLES, "report.html")
# In the metadata of a job whose address is shown without its keys and options.
_SHORTENED = "netopt_out_shortened"
_ENDED = ("stopped", "succeeded", "failed")
# A job's command goes through a shell, so it holds nothing of the user's.
_COMMAND = "exec python -m netopt_ray in-job"


@dataclass(frozen=True)
class JobInfo:
    id: str
    sweep: str
    # Ray's word, in lower case: pending, running, stopped, succeeded or failed.
    status: str
    started: float
    out: str
    exit_code: int | None

    @property
    def ended(self) -> bool:
        return self.status in _ENDED


class Cluster:
    def __init__(self, address: str) -> None:
        self._dashboard = Dashboard(address)

    def submit(
        self, sweep: Sweep, out: str | None, overrides: list[str], shrink: bool, cpus: int | None
    ) -> JobInfo:
        out = out or f"netopt-results/{sweep.name}"
        if "://" not in out and not out.startswith(("/", "~")):
            # The job's own folder is temporary.
            out = f"~/{out}"
        stem = re.sub(r"[^A-Za-z0-9]+", "-", sweep.name).strip("-")[:40] or "sweep"
        job_id = f"{stem}-{secrets.token_hex(3)}"
        order = {"out": out, "overrides": overrides, "shrink": shrink, "cpus": cpus}
        metadata = {"netopt_sweep": sweep.name, "netopt_out": without_keys(out)}
        if without_keys(out) != out:
            metadata[_SHORTENED] = "yes"
        self._start(job_id, order, sweep, metadata)
        return self.job(job_id)

    def _start(
        self, job_id: str, order: dict[str, Any], sweep: Sweep | None, metadata: dict[str, str]
    ) -> None:
        """The dashboard shows a job's metadata and variables, so the order goes in its package."""
        with tempfile.TemporaryDirectory(prefix="netopt-") as folder:
            pack(package := Path(folder) / "job.zip", order | {"id": job_id}, sweep)
            if (size := package.stat().st_size) >= MOST_PACKAGE_BYTES:
                raise InputError(
                    f"the sweep's files have {size / 2**20:,.0f} MiB when zipped, and Ray takes "
                    f"under {MOST_PACKAGE_BYTES // 2**20}. Copy them to the head, and use "
                    "`netopt run --address auto` there."
                )
            working_dir = self._dashboard.upload(package)
        variables = {"RAY_JOB_STOP_WAIT_TIME_S": str(_STOP_SECONDS), "PYTHONUNBUFFERED": "1"}
        request = {
            "entrypoint": _COMMAND,
            "submission_id": job_id,
            "runtime_env": {"working_dir": working_dir, "env_vars": variables},
            "metadata": metadata,
        }
        self._dashboard.json("POST", "/api/jobs/", request)

    def jobs(self) -> list[JobInfo]:
        """The cluster's netopt jobs, oldest first."""
        listed = self._dashboard.json("GET", "/api/jobs/")
        ours = [_info(job) for job in listed if "netopt_sweep" in (job.get("metadata") or {})]
        return sorted(ours, key=lambda job: job.started)

    def job(self, job_id: str) -> JobInfo:
        jobs = {job.id: job for job in self.jobs()}
        if job_id not in jobs:
            hint = suggest(job_id, jobs)
            raise InputError(f"{self._dashboard.name} has no job '{job_id}'. {hint}")
        return jobs[job_id]

    def _details(self, job_id: str) -> Any:
        return self._dashboard.json("GET", f"/api/jobs/{job_id}")

    def _has_ended(self, job_id: str) -> bool:
        return self._details(job_id)["status"].lower() in _ENDED

    def _output(self, job_id: str) -> str:
        return str(self._dashboard.json("GET", f"/api/jobs/{job_id}/logs")["logs"])

    def logs(self, job_id: str, follow: bool = False) -> Iterator[str]:
        """Yield a job's output; with `follow`, piece by piece until the job ends."""
        shown = 0
        while True:
            ended = self.job(job_id).ended
            text = self._output(job_id)
            yield text[shown:]
            shown = len(text)
            if ended or not follow:
                return
            time.sleep(2 * _POLL_SECONDS)

    def stop(self, job_id: str) -> JobInfo:
        """Stop a job, and wait while it stores what it has."""
        if not self.job(job_id).ended:
            self._stop(job_id)
        return self.job(job_id)

    def _stop(self, job_id: str) -> None:
        self._dashboard.json("POST", f"/api/jobs/{job_id}/stop")
        deadline = time.monotonic() + _STOP_SECONDS + 10
        while not self._has_ended(job_id) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)

    def fetch(self, job_id: str, out: str, files: Sequence[str] = _FETCHED) -> None:
        """Copy these of a job's files here, with its manifest and progress."""
        self.job(job_id)
        target, names = Folder(out), [MANIFEST, PROGRESS, *reversed(files)]
        is_a_copy = bool(read_manifest(target)) and not target.exists("store")
        if not is_a_copy and any(map(target.exists, names)):
            raise InputError(f"{target.describe()} holds other results. Choose another --out.")
        fetch_id = f"fetch-{secrets.token_hex(6)}"
        metadata = self._details(job_id)["metadata"]
        # Without its options, an address would name a bucket of another service.
        source = None if _SHORTENED in metadata else metadata["netopt_out"]
        self._start(fetch_id, {"fetch": job_id, "out": source, "names": names}, None, {})
        try:
            missing = set(self._await_offer(fetch_id, job_id))
            node = self._details(fetch_id)["driver_node_id"]
            with (
                self._dashboard.log_file(node, archive_name(fetch_id)) as stream,
                contextlib.suppress(tarfile.TarError),
                tarfile.open(fileobj=stream, mode="r|") as archive,
            ):
                for member in archive:
                    if member.isfile() and member.name in names:
                        content: Any = archive.extractfile(member)
                        with target.writing(member.name) as file:
                            shutil.copyfileobj(content, file)
                        missing.discard(member.name)
        finally:
            with contextlib.suppress(OutageError):
                self._stop(fetch_id)
                self._dashboard.json("DELETE", f"/api/jobs/{fetch_id}")
        if missing:
            raise OutageError(f"the download broke off before {min(missing)}. Fetch again.")

    def _await_offer(self, fetch_id: str, job_id: str) -> list[str]:
        while True:
            has_ended, lines = self._has_ended(fetch_id), self._output(fetch_id).splitlines()
            for line in lines:
                if line.startswith(OFFER_MARK) and line.endswith("]"):
                    return list(json.loads(line.removeprefix(OFFER_MARK)))
            if has_ended:
                cause = lines[-1].removeprefix("error: ")[:500] if lines else "no answer"
                raise InputError(f"cannot fetch {job_id}: {cause}")
            time.sleep(_POLL_SECONDS)


def _info(job: dict[str, Any]) -> JobInfo:
    return JobInfo(
        job["submission_id"],
        job["metadata"]["netopt_sweep"],
        job["status"].lower(),
        (job.get("start_time") or 0) / 1000,
        # An earlier release put the whole address here.
        without_keys(job["metadata"]["netopt_out"]),
        job.get("driver_exit_code"),
    )
