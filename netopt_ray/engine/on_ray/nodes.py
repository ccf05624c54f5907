"""Checking that each node of a cluster has the driver's software, whenever it joins."""

import contextlib
import time
from collections.abc import Callable
from importlib import metadata
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from netopt_ray.core.errors import InputError

_OWN = "netopt-ray"
# Other versions of these can change the last bits of a result.
_NUMERICAL = ("numpy", "scipy", "numba")
_LOOK_SECONDS = 2.0
_FIRST_WAIT_SECONDS = 30.0


class NodeCheck:
    def __init__(self, notify: Callable[[str], None]) -> None:
        # Local, so that it travels by value to nodes that lack this package.
        def versions(packages: tuple[str, ...] = (_OWN, *_NUMERICAL)) -> dict[str, str]:
            found = dict.fromkeys(packages, "none")
            for package in packages:
                with contextlib.suppress(metadata.PackageNotFoundError):
                    found[package] = metadata.version(package)
            return found

        self._notify = notify
        self._ours = versions()
        self._ask = ray.remote(num_cpus=0, name="netopt: versions")(versions)
        self._seen: set[str] = set()
        self._asked: dict[Any, str] = {}
        self._next_look = 0.0
        self.look(_FIRST_WAIT_SECONDS)

    def look(self, seconds: float = 0) -> None:
        """Ask the nodes that are new, and judge those that answer within so many seconds."""
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + _LOOK_SECONDS
        for node in ray.nodes():
            if node["Alive"] and node["NodeID"] not in self._seen:
                self._seen.add(node["NodeID"])
                there = NodeAffinitySchedulingStrategy(node["NodeID"], soft=True)
                asked = self._ask.options(scheduling_strategy=there).remote()
                self._asked[asked] = node["NodeManagerAddress"]
        if not self._asked:
            return
        for answer in ray.wait(list(self._asked), num_returns=len(self._asked), timeout=seconds)[0]:
            address = self._asked.pop(answer)
            with contextlib.suppress(ray.exceptions.RayError):
                self._judge(address, ray.get(answer))

    def _judge(self, address: str, theirs: dict[str, str]) -> None:
        if theirs[_OWN] != self._ours[_OWN]:
            raise InputError(
                f"node {address} has netopt {theirs[_OWN]}, and this is {self._ours[_OWN]}. "
                "Install the same release on every node."
            )
        for package in _NUMERICAL:
            if theirs[package] != self._ours[package]:
                self._notify(
                    f"Node {address} has {package} {theirs[package]}, and this one has "
                    f"{self._ours[package]}, so results may differ in their last digits."
                )
