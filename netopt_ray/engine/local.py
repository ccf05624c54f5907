"""A private Ray on this machine that stays on loopback and calls nothing outside.

Left alone, Ray listens on the machine's network address, and its API server asks the cloud
metadata addresses who it is, even with usage statistics off. No public setting prevents either,
so this reaches into Ray. If those inner parts move, start-up fails instead of calling out.
"""

import contextlib
import os
import secrets
import site
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import psutil

from netopt_ray.engine.environment import changed_environment

_SETTINGS = {
    # Despite its name, on every system: with 0, Ray's own address is the loopback one.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    "RAY_GRAFANA_HOST": "DISABLED",
    "RAY_PROMETHEUS_HOST": "DISABLED",
    "RAY_ADDRESS": None,
    # Workers started in advance would lack the environment that Tune asks for, and go unused.
    "RAY_enable_worker_prestart": "0",
    "RAY_prestart_worker_first_driver": "0",
    # A worker with one CPU has no use for a pool of threads, which takes time to start.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
}


@contextlib.contextmanager
def local_ray(cpus: int | None, dashboard: bool, **options: Any) -> Iterator[Any]:
    """Start Ray, and leave none of its processes or files behind."""
    with contextlib.ExitStack() as stack:
        # Ray's sockets live here, and their paths may have only about 100 characters.
        short = len(tempfile.gettempdir()) < 25 or os.name == "nt"
        private = Path(
            stack.enter_context(
                tempfile.TemporaryDirectory(
                    "", "netopt-", None if short else "/tmp", ignore_cleanup_errors=True
                )
            )
        )
        stack.enter_context(changed_environment(_SETTINGS | _token(private) | _no_proxy()))
        import ray
        from ray._private import node, ray_constants, services

        # The program may have imported Ray before the settings above were made.
        stack.enter_context(mock.patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False))
        forget_token = ray._raylet.AuthenticationTokenLoader.instance().reset_cache
        forget_token()
        stack.callback(forget_token)
        stack.callback(_shut_down, private)
        api_server = (
            _api_server(services.start_api_server, private) if dashboard else _no_api_server
        )
        with contextlib.ExitStack() as starting:
            starting.enter_context(mock.patch.object(services, "start_api_server", api_server))
            if not (dashboard or options.get("log_to_driver")):
                # They serve an autoscaler and a reader of logs, and each takes a second to start.
                for unneeded in ("start_monitor", "start_log_monitor"):
                    starting.enter_context(mock.patch.object(node.Node, unneeded))
            context = ray.init(
                address="local",
                num_cpus=cpus,
                num_gpus=0,
                # Looking into a TPU would also ask a metadata address.
                resources={"TPU": 0},
                include_dashboard=dashboard,
                dashboard_host="127.0.0.1",
                _temp_dir=str(private),
                **options,
            )
        yield context


def _token(private: Path) -> dict[str, str | None]:
    """A token for this Ray alone, so that nothing is written to the user's home."""
    path = private / "token"
    path.touch(mode=0o600)
    path.write_text(secrets.token_hex(32))
    return {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": None, "RAY_AUTH_TOKEN_PATH": str(path)}


def _no_proxy() -> dict[str, str | None]:
    """Ray's processes talk to each other, which a proxy must not be asked to carry."""
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    hosts = ",".join(filter(None, [listed, "127.0.0.1", "localhost"]))
    return {"no_proxy": hosts, "NO_PROXY": hosts}


def _no_api_server(*_: Any, **__: Any) -> tuple[str, None]:
    """Without the dashboard, all that the API server does is gather usage statistics."""
    return "", None


def _api_server(start: Any, private: Path) -> Any:
    """Give that one process a home with a cluster file in it: then it asks nobody."""
    (private / "ray_bootstrap_config.yaml").write_text("{}")
    home = {"HOME": str(private), "USERPROFILE": str(private), "PYTHONUSERBASE": site.getuserbase()}

    def start_in_private_home(*arguments: Any, **keywords: Any) -> Any:
        with changed_environment(home):
            return start(*arguments, **keywords)

    return start_in_private_home


def _shut_down(private: Path) -> None:
    import ray

    # Found first: once their parents are gone, nothing ties them to this process.
    ours = []
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if str(private) in " ".join(child.cmdline()):
                ours += [child, *child.children(recursive=True)]
    ray.shutdown()
    for process in ours:
        with contextlib.suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(ours, timeout=1)
