"""Pinning a network of chaotic systems to the origin (Alanis et al. 2023)."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.errors import SettingError, suggest
from netopt_ray.core.ranking import Scores
from netopt_ray.core.solution import Metrics, Series
from netopt_ray.models.chaos.dynamics import SYSTEMS, ChaosModel, stable_dt
from netopt_ray.models.pinning.pinned import DriverProblem, DriverSettings
from netopt_ray.models.pinning.swap_guides import SpectralGuide
from netopt_ray.optimizers.subsets.swap_guide import guide_for

DEFAULT_DRIVERS = 10
MAX_STEPS = 100_000_000
# The default step keeps clear of the limit, where the fastest mode would hardly decay, and is
# short enough for the chaotic systems themselves, however weak the coupling.
_SHARE_OF_STABLE_DT, _LONGEST_DEFAULT_DT = 0.9, 1e-3
# The times and the nodes whose states are kept for figures.
_SHOWN_TIMES, _SHOWN_NODES = 100, 20


def _system_name(text: str) -> str:
    return text.strip().casefold().replace("ü", "u")


def _rounded(value: float, digits: int, *, up: bool) -> float:
    """Round to significant digits in one direction."""
    exponent = math.floor(math.log10(value)) - digits + 1
    return float(f"{(math.ceil if up else math.floor)(round(value / 10**exponent, 9))}e{exponent}")


class ChaosSettings(DriverSettings):
    drivers: int | None = Field(
        None,
        ge=1,
        description="The number of driver nodes. Without this, `driver_share` or `budget`: 10.",
    )
    driver_share: float | None = Field(
        None,
        gt=0,
        le=1,
        description="Drivers as a share of all nodes, rounded to the nearest count and at least "
        "one.",
    )
    gain: float = Field(190.0, gt=0, le=1e12, description="κ: the feedback gain of every driver.")
    coupling: float = Field(100.0, gt=0, le=1e12, description="c: the strength of every link.")
    systems: str | list[str] = Field(
        "lorenz",
        description="The nodes' own dynamics: lorenz, chen, lu, qi or chua; `mixed` for all five "
        "in turn; a list of them, assigned in turn; or the name of a node attribute.",
    )
    dt: float | None = Field(
        None,
        ge=1e-15,
        description="The step of Euler's method. By default, about 0.9 of the largest stable "
        "one, and at most 0.001.",
    )
    dt_share: float | None = Field(
        None,
        ge=1e-6,
        le=1,
        description="In place of `dt`: the step as a share of the largest stable one, which "
        "differs from network to network.",
    )
    horizon: float = Field(1.0, ge=1e-12, description="The time at which the error is measured.")

    @model_validator(mode="before")
    @classmethod
    def _default_count(cls, given: Any) -> Any:
        counts = ("drivers", "driver_share", "budget")
        if isinstance(given, Mapping) and all(given.get(name) is None for name in counts):
            return {**given, "drivers": DEFAULT_DRIVERS}
        return given

    @model_validator(mode="after")
    def _step_one_way(self) -> Self:
        if self.dt is not None and self.dt_share is not None:
            raise ValueError("give either `dt` or `dt_share`, not both")
        return self

    @field_validator("systems")
    @classmethod
    def _name_systems(cls, given: str | list[str]) -> str | list[str]:
        if isinstance(given, str):
            return _system_name(given) if _system_name(given) in (*SYSTEMS, "mixed") else given
        if not given:
            raise ValueError("list at least one system")
        for name in given:
            if _system_name(name) not in SYSTEMS:
                raise ValueError(f"there is no system '{name}'. {suggest(name, SYSTEMS)}")
        return [_system_name(name) for name in given]


class ChaosPinning(DriverProblem[ChaosSettings]):
    """Choose the nodes to pin so that a network of chaotic systems comes to rest soonest.

    Minimise Σ|x| at the horizon (equation 8), where x ← x + dt·(f(x) − c·L·x − κ·x on the
    drivers) (equations 3 and 4). A rollout that diverges scores inf.

    References:
        Alanis et al. (2023). Constrained Binary Optimization Approach for Pinned Node Selection in
        Pinning Control of Complex Dynamical Networks. Axioms 12(12), 1088.
        https://doi.org/10.3390/axioms12121088
    """

    name = "chaos-pinning"
    instance_metrics = (*DriverProblem.instance_metrics, "dt", "steps")

    @property
    def gain(self) -> float:
        return self.settings.gain

    @property
    def relative_gain(self) -> float:
        return self.settings.gain / self.settings.coupling

    def setup(self) -> None:
        super().setup()
        self.systems = self._assign_systems()
        self.dt, self.steps = self._plan_steps()

    @cached_property
    def initial_state(self) -> Floats:
        """x(0), a row per node: uniform in [−10, 10], and the same for every candidate."""
        return np.random.default_rng(self.seed).uniform(-10, 10, (self.network.node_count, 3))

    @cached_property
    def model(self) -> ChaosModel:
        coupling = self.settings.coupling
        return ChaosModel(
            self.network, self.systems, self.initial_state, coupling, self.gain, self.dt, self.steps
        )

    def evaluate(self, candidates: Candidates) -> Scores:
        return Scores(self.plans.each(self.model.errors, candidates))

    def metrics(self, candidate: Candidates) -> Metrics:
        return {**super().metrics(candidate), "dt": self.dt, "steps": float(self.steps)}

    def series(self, candidate: Candidates) -> list[Series]:
        drivers = self.plans.plan(candidate)
        # Denser at the start, where the nodes fall into step with each other.
        shares = np.linspace(0, 1, _SHOWN_TIMES + 1) ** 2
        marks = np.unique(np.ceil(shares * self.steps).astype(np.int64))
        states = self.model.states(drivers, marks)
        with np.errstate(over="ignore"):
            errors = np.abs(states).sum(axis=(1, 2))
        finite, nodes = np.isfinite(errors), self._shown_nodes(drivers)
        times, shown = marks[finite] * self.dt, states[finite][:, nodes]
        x, node = np.repeat(times, len(nodes)), np.tile(nodes, len(times))
        return [
            *(Series(f"state_{axis + 1}", shown[..., axis].ravel(), x, node) for axis in range(3)),
            Series("error", errors[finite], x=times),
        ]

    @property
    def nominal_seconds(self) -> float:
        return 2e-6 + self.steps * (3e-10 * self.network.edge_count + 5e-10 * len(self.systems))

    def _shown_nodes(self, drivers: Ints) -> Ints:
        """Return some drivers and some other nodes, each spread over the range of degrees."""
        by_degree = np.argsort(-self.network.degrees, kind="stable")
        pinned = np.isin(by_degree, drivers)
        others = min(int((~pinned).sum()), max(_SHOWN_NODES // 2, _SHOWN_NODES - len(drivers)))
        counts = min(len(drivers), _SHOWN_NODES - others), others
        picks = [
            group[np.linspace(0, len(group) - 1, count).round().astype(np.int64)]
            for group, count in zip((by_degree[pinned], by_degree[~pinned]), counts, strict=True)
        ]
        return np.sort(np.concatenate(picks))

    def _assign_systems(self) -> Ints:
        """Return each node's position in `SYSTEMS`."""
        given, network = self.settings.systems, self.network
        if isinstance(given, list) or given in (*SYSTEMS, "mixed"):
            names = given if isinstance(given, list) else SYSTEMS if given == "mixed" else [given]
            return np.resize([SYSTEMS.index(name) for name in names], network.node_count)
        if given not in network.attributes:
            hint = suggest(given, [*SYSTEMS, "mixed", *network.attributes])
            raise SettingError(
                "systems", f"'{given}' is neither a system nor a node attribute. {hint}"
            )
        found = [_system_name(text or "") for text in network.attributes[given]]
        for label, name in zip(network.labels, found, strict=True):
            if name not in SYSTEMS:
                value = f"'{name}'" if name else "no value"
                raise SettingError(
                    "systems", f"node '{label}' has {value} for '{given}'. {suggest(name, SYSTEMS)}"
                )
        return np.array([SYSTEMS.index(name) for name in found])

    def _plan_steps(self) -> tuple[float, int]:
        """Return the step and how many are taken."""
        dt, horizon = self.settings.dt, self.settings.horizon
        limit = stable_dt(self.network, self.systems, self.settings.coupling, self.gain)
        setting = "dt"
        if self.settings.dt_share is not None:
            setting, dt = "dt_share", self.settings.dt_share * limit
        longest = min(_SHARE_OF_STABLE_DT * limit, _LONGEST_DEFAULT_DT)
        too_many = f"a rollout would take over {MAX_STEPS:,} steps."
        if horizon > MAX_STEPS * longest:
            cure = "Shorten it, or allow longer steps by lower `coupling`, `gain` or link weights."
            raise SettingError("horizon", f"{too_many} {cure}")
        if dt is not None and horizon > MAX_STEPS * dt:
            raise SettingError(setting, f"{too_many} Lengthen it, or shorten the `horizon`.")
        if dt is None:
            # A round count does not hang on the last digits of an eigenvalue.
            steps = math.ceil(_rounded(horizon / longest, 2, up=True))
            return horizon / steps, steps
        if dt > limit:
            raise SettingError(
                "dt",
                f"Euler's method is unstable at {dt:g} with this network, coupling and gain. The "
                f"largest stable step is {_rounded(limit, 3, up=False):g}. Use that or less, or "
                "leave `dt` out.",
            )
        if dt > horizon:
            raise SettingError(
                setting, f"{dt:g} is longer than the horizon, {horizon:g}. Shorten it."
            )
        return dt, round(horizon / dt)


guide_for.register(ChaosPinning, SpectralGuide)
