"""The environment of a private Ray that stays on loopback and calls nothing outside.

Left alone, Ray listens on the machine's network address, and its API server asks the cloud
metadata addresses who it is, even with usage statistics off. Variables that Ray reads on import
prevent the first, and a file in the home folder the second. So Ray starts in a new process, with a
home of its own.
"""

import contextlib
import os
import secrets
import site
import tempfile
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from netopt_ray.core.errors import InputError

# The first and the last release of Ray on which these means have been shown to work.
QUIET_RELEASES = (2, 53), (2, 61)

_SETTINGS = {
    # Despite its name, on every system: with 0, Ray's own address is the loopback one.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    "RAY_GRAFANA_HOST": "DISABLED",
    "RAY_PROMETHEUS_HOST": "DISABLED",
    "RAY_AUTH_MODE": "token",
    # Workers started in advance would lack the environment that Tune asks for, and go unused.
    "RAY_enable_worker_prestart": "0",
    "RAY_prestart_worker_first_driver": "0",
    # A worker with one CPU has no use for a pool of threads, which takes time to start.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}
# What only Ray's dashboard would show takes several percent of a core to gather.
_WITHOUT_DASHBOARD = {
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
    "REPORTER_UPDATE_INTERVAL_MS": "3600000",
}
# These would tie it to another Ray.
_LEFT_OUT = ("RAY_ADDRESS", "RAY_AUTH_TOKEN", "RAY_REDIS_ADDRESS", "RAY_JOB_CONFIG_JSON_ENV_VAR")
_HOME = "USERPROFILE" if os.name == "nt" else "HOME"


def check_release() -> None:
    version = metadata.version("ray")
    first, last = QUIET_RELEASES
    if not first <= tuple(map(int, version.split(".")[:2])) <= last:
        wanted = f"ray>={first[0]}.{first[1]},<{last[0]}.{last[1] + 1}"
        raise InputError(
            f"Ray {version} is installed, and netopt cannot vouch that it stays on this machine. "
            f'Use --no-ray, or --address for a cluster, or pip install "{wanted}".'
        )


@contextlib.contextmanager
def private_folder() -> Iterator[Path]:
    # Ray's sockets live here, and their paths may have only about 100 characters.
    place = None if len(tempfile.gettempdir()) < 25 or os.name == "nt" else "/tmp"
    with tempfile.TemporaryDirectory("", "netopt-", place, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def token_file(private: Path) -> Path:
    return private / "token"


def local_environment(private: Path, dashboard: bool = False) -> dict[str, str]:
    """For the process that is to start Ray. Nothing is written to the user's own home."""
    # With a cluster file in its home, the API server asks nobody where it runs.
    (private / "ray_bootstrap_config.yaml").write_text("{}")
    token_file(private).touch(mode=0o600)
    token_file(private).write_text(secrets.token_hex(32))
    kept = {name: value for name, value in os.environ.items() if name not in _LEFT_OUT}
    own = {
        _HOME: str(private),
        "PYTHONUSERBASE": site.getuserbase(),
        "RAY_AUTH_TOKEN_PATH": str(token_file(private)),
    }
    return kept | _SETTINGS | ({} if dashboard else _WITHOUT_DASHBOARD) | own


def local_options(private: Path, cpus: int, dashboard: bool) -> dict[str, Any]:
    """The arguments of `ray.init` in that process."""
    return {
        "address": "local",
        "num_cpus": cpus,
        "num_gpus": 0,
        # Looking into a TPU would also ask a metadata address.
        "resources": {"TPU": 0},
        "include_dashboard": dashboard,
        "dashboard_host": "127.0.0.1",
        "_temp_dir": str(private),
        # Workers get the real home back, for the user's credentials and caches.
        "runtime_env": {"env_vars": {_HOME: str(Path.home())}},
    }
