"""Getting a Ray to run on: the program's own, a cluster's, or a private one."""

import contextlib
import logging
import os
import pickle
import shlex
import socket
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import psutil

from netopt_ray.core.errors import InputError, OutageError
from netopt_ray.core.threads import ONE_ACCELERATE_THREAD
from netopt_ray.engine.driving.driver import Driver
from netopt_ray.engine.driving.in_process import InProcess, has_head_start
from netopt_ray.engine.environment import changed_environment
from netopt_ray.engine.on_ray import local_ray
from netopt_ray.engine.on_ray.processes import kill_descendants
from netopt_ray.engine.on_ray.service import DriverService
from netopt_ray.engine.placement import Placement

_SETTINGS = {
    # Under `uv run`, Ray would upload the working folder and build its environment again.
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}
_TUNE_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from netopt_ray.engine.on_ray.tune_process import main; main()"
)
_CONNECT_SECONDS = 5
# How long the Tune process has to end by itself.
_END_SECONDS = 20


def _has_own_ray() -> bool:
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


def run_on_ray(driver: Driver, placement: Placement) -> None:
    with local_ray.private_folder() as private:
        if not _has_own_ray():
            _run_in_tune_process(driver, placement, private)
        elif placement.address:
            raise InputError("this program has already started Ray. Leave out the address.")
        else:
            _run_here(DriverService(driver, placement.cpus, is_private=False), private)


def _run_here(service: DriverService, private: Path) -> None:
    from netopt_ray.engine.on_ray.trials import run_trials

    with changed_environment(_SETTINGS), _quiet():
        run_trials(service, private)


def _run_in_tune_process(driver: Driver, placement: Placement, private: Path) -> None:
    # Inside a Ray job, the cluster that runs the job is the one that is meant.
    in_job = "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ
    address = placement.address or ("auto" if in_job else "local")
    environment, options = _tune_settings(address, placement, private)
    service = DriverService(driver, placement.cpus, is_private=address == "local")
    log = private / "tune.log"

    def started(dashboard: str) -> None:
        if placement.dashboard and dashboard:
            token = shlex.quote(str(local_ray.token_file(private)))
            command = f"cat {token}" if address == "local" else "ray get-auth-token"
            driver.notice(
                f"Ray's dashboard: http://{dashboard}  (to log in, paste what `{command}` prints)"
            )

    with contextlib.ExitStack() as stack:
        here = None
        if address == "local" and not placement.dashboard and has_head_start(driver):
            here = stack.enter_context(InProcess(driver, placement.cores).working())
        while here and not here.wants_ray:
            here.step()
            if driver.is_over:
                return
        driver.agenda.forecast.suspend()
        child = stack.enter_context(_tune_process(environment, None if placement.ray_logs else log))
        _send(child, (private, options, getattr(sys.modules["__main__"], "__file__", None)))
        _serve(child, driver, service, started, here)
        if not driver.is_over:
            lines = log.read_text(errors="replace").strip().splitlines() if log.exists() else []
            raise OutageError(
                f"Ray ended unexpectedly{f': {lines[-1][:300]}' if lines else '.'}\n"
                "The finished runs are stored. Run the sweep again; --verbose shows Ray's logs."
            )


def _tune_settings(
    address: str, placement: Placement, private: Path
) -> tuple[dict[str, str], dict[str, Any]]:
    """The environment of the Tune process, and its arguments for `ray.init`."""
    if address == "local":
        local_ray.check_release()
        environment = (
            local_ray.local_environment(private, placement.dashboard) | ONE_ACCELERATE_THREAD
        )
        cpus = placement.cores
        options = local_ray.local_options(private, cpus, placement.dashboard)
    else:
        _check_address(address)
        environment, options = dict(os.environ), {"address": address}
    # Ray's processes talk to each other, which a proxy must not be asked to carry.
    listed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    direct = ",".join(filter(None, [listed, "127.0.0.1", "localhost"]))
    level = logging.INFO if placement.ray_logs else logging.CRITICAL
    return (
        environment | _SETTINGS | {"no_proxy": direct, "NO_PROXY": direct},
        options | {"log_to_driver": placement.ray_logs, "logging_level": level},
    )


@contextlib.contextmanager
def _tune_process(environment: dict[str, str], log: Path | None) -> Iterator[psutil.Popen]:
    with log.open("wb") if log else contextlib.nullcontext() as errors:
        # In a session of its own, so that Ctrl-C reaches the driver alone, which stops it in order.
        child = psutil.Popen(
            [sys.executable, "-P", "-c", _TUNE_PROGRAM, *map(str, sys.path)],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    try:
        yield child
    except KeyboardInterrupt:
        _kill(child)
        raise
    finally:
        for pipe in (child.stdin, child.stdout):
            with contextlib.suppress(OSError):
                pipe.close()
        try:
            child.wait(_END_SECONDS)
        except (psutil.TimeoutExpired, KeyboardInterrupt):
            _kill(child)


def _kill(child: psutil.Popen) -> None:
    kill_descendants(child)
    with contextlib.suppress(psutil.Error):
        child.kill()
    child.wait()


def _serve(
    child: psutil.Popen,
    driver: Driver,
    service: DriverService,
    started: Callable[[str], None],
    here: InProcess | None,
) -> None:
    """Answer the Tune process until the sweep is over, or that process is.

    `here` works on the runs until Tune asks how many actors to start.
    """
    while call := _receive_while_working(child, driver, here) if here else _receive(child):
        name, arguments = call
        if here and name == "actors_wanted":
            here.hand_over()
        here = None if here and here.has_handed_over else here
        if name == "refuse":
            raise InputError(*arguments)
        answer = (started if name == "started" else getattr(service, name))(*arguments)
        # Hanging up ends the Tune process sooner than Tune would end its trials.
        if driver.is_over:
            return
        _send(child, answer)


def _receive(child: psutil.Popen) -> tuple[str, tuple[Any, ...]] | None:
    try:
        name, arguments = pickle.load(child.stdout)
    except (EOFError, pickle.UnpicklingError):
        return None
    return name, arguments


def _receive_while_working(
    child: psutil.Popen, driver: Driver, here: InProcess
) -> tuple[str, tuple[Any, ...]] | None:
    """If the sweep ends meanwhile, so does Ray."""
    with ThreadPoolExecutor(1) as listener:
        call = listener.submit(_receive, child)
        try:
            # At least once, or quick calls could keep its news from being heard.
            here.step()
            while not call.done() and not driver.is_over:
                here.step()
        finally:
            if driver.is_over or not call.done():
                _kill(child)
        return call.result()


def _send(child: psutil.Popen, value: Any) -> None:
    # If it is dead, the next read says so.
    with contextlib.suppress(OSError):
        pickle.dump(value, child.stdin)
        child.stdin.flush()


def _check_address(address: str) -> None:
    """Ray would keep trying a wrong one for minutes."""
    if address == "auto":
        return
    if "://" in address:
        raise InputError(
            f"--address {address}: this takes the head's HOST:PORT, on a node of the cluster. "
            "From elsewhere, use `netopt submit` with the dashboard's address."
        )
    host, _, port = address.rpartition(":")
    if not host or not port.isdigit() or int(port) > 65535:
        raise InputError(f"--address {address}: write it as HOST:PORT, such as head:6379, or auto.")
    try:
        socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS).close()
    except OSError as error:
        raise InputError(
            f"--address {address}: nothing answers there ({error.strerror or error}). "
            "Check that the head is running, or leave out --address to run here."
        ) from None


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", module=r"ray\b")
        for name in ("ray", "ray.tune", "ray.air", "ray.train"):
            logger = logging.getLogger(name)
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        yield
