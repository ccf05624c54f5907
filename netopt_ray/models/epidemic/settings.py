"""The settings of `epidemic-weights`, and their checks against a network."""

from typing import Literal

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from netopt_ray.core.arrays import Floats
from netopt_ray.core.errors import InputError, SettingError
from netopt_ray.core.network import Network
from netopt_ray.decisions.settings import AmountsAtLinks

MAX_VARIABLES = {"all": 10_000_000, "existing": 50_000_000}
# Measured over a whole `netopt solve`, which holds the plan and the baseline as tables.
_BYTES_PER_VARIABLE, _BYTES_WORTH_A_NOTE = 200, 2 * 2**30
# The integrator's steps are about three times the reciprocal of the fastest rate.
MAX_RATE = 100_000


class EpidemicSettings(AmountsAtLinks):
    later = ("exclude", "keep", "cost")

    budget: float = Field(
        700.0,
        ge=0,
        description="C: the limit on Σ(w − w⁰)² over all links and intervals, each at its `cost`.",
    )
    beta: float | str = Field(
        0.4, description="Rate at which a node infects: 0 or more, or a node attribute's name."
    )
    gamma: float | str = Field(
        0.3, description="Rate at which a node is cured: 0 or more, or a node attribute's name."
    )
    initial: float | str = Field(
        0.153,
        description="Probability that a node starts infected: 0 to 1, or a node attribute's name.",
    )
    intervals: int = Field(
        9, ge=1, le=10_000, description="Units of time; the weights are constant within each."
    )
    links: Literal["all", "existing"] = Field(
        "all", description="The weights that may change: of all pairs, or of the network's links."
    )
    rescale: bool = Field(
        False, description="Divide the network's weights by the largest, so that none exceeds 1."
    )

    @field_validator("beta", "gamma", "initial")
    @classmethod
    def _number_in_range(cls, value: float | str, info: ValidationInfo) -> float | str:
        try:
            number = float(value)  # YAML reads 1e-3 as text.
        except ValueError:
            return value
        if info.field_name == "initial" and not 0 <= number <= 1:
            raise ValueError("a probability must be from 0 to 1")
        if not 0 <= number < np.inf:
            raise ValueError("a rate must be a finite number, 0 or more")
        return number


def count_links(settings: EpidemicSettings, network: Network) -> int:
    """Return the weights per interval, refusing a search space that is too large."""
    nodes, own_links = network.node_count, network.edge_count * (1 if network.directed else 2)
    count = nodes * (nodes - 1) if settings.links == "all" else own_links
    intervals, links = settings.intervals, settings.links
    if count * intervals <= MAX_VARIABLES[links]:
        return count
    size = (
        f"{count:,} links in {intervals:,} intervals make "
        f"{count * intervals:,} variables, and the limit is {MAX_VARIABLES[links]:,}. "
        f"They would need {_memory(count * intervals)}."
    )
    if own_links * intervals <= MAX_VARIABLES["existing"]:
        cure = f"Set `links: existing` to adapt only the network's own {own_links:,} links."
        raise SettingError("links", f"{size} {cure}")
    raise SettingError("intervals", f"{size} Use fewer intervals or a smaller network.")


def memory_notes(variables: int) -> tuple[str, ...]:
    if variables * _BYTES_PER_VARIABLE < _BYTES_WORTH_A_NOTE:
        return ()
    return (f"Each run of {variables:,} variables needs {_memory(variables)}.",)


def _memory(variables: int) -> str:
    return f"about {variables * _BYTES_PER_VARIABLE / 2**30:,.0f} GiB of memory"


def check_weights(settings: EpidemicSettings, network: Network) -> None:
    if network.weights is None:
        return
    if network.weights.min() < 0:
        edge, cure = network.weights.argmin(), "Mend it, or leave the weights out."
    elif network.weights.max() > 1 and not settings.rescale:
        edge = network.weights.argmax()
        cure = "Set the problem's `rescale: true` to divide all weights by the largest."
    else:
        return
    raise InputError(
        f"the model needs weights from 0 to 1, but the link from "
        f"'{network.labels[network.sources[edge]]}' to "
        f"'{network.labels[network.targets[edge]]}' weighs {network.weights[edge]:g}. {cure}"
    )


def per_node(settings: EpidemicSettings, network: Network, setting: str) -> Floats:
    """Return `beta`, `gamma` or `initial` at each node."""
    most = 1.0 if setting == "initial" else np.inf
    given = getattr(settings, setting)
    if not isinstance(given, str):
        return np.full(network.node_count, float(given))
    values = network.numbers(given, setting)
    if (outside := (values < 0) | (values > most)).any():
        node = outside.argmax()
        allowed = "0 or more" if most == np.inf else f"from 0 to {most:g}"
        raise SettingError(
            setting,
            f"node '{network.labels[node]}' has {values[node]:g} for '{given}', "
            f"which must be {allowed}.",
        )
    return values


def fastest_rate(
    settings: EpidemicSettings, network: Network, beta: Floats, gamma: Floats
) -> float:
    """Return the largest γ + Σβ over a node's sources: its rate with all weights at 1."""
    beta = np.minimum(beta, 1e200)  # Sums must not overflow.
    if settings.links == "all":
        pressure = beta.sum() - beta
    else:
        pressure = np.bincount(network.targets, beta[network.sources], len(beta))
        if not network.directed:
            pressure += np.bincount(network.sources, beta[network.targets], len(beta))
    rates = pressure + gamma
    node = rates.argmax()
    if rates[node] > MAX_RATE:
        raise SettingError(
            "beta" if pressure[node] > gamma[node] else "gamma",
            f"the rates at node '{network.labels[node]}' add up to {rates[node]:.3g} per "
            f"interval, and the limit is {MAX_RATE:,}. Use a shorter unit of time.",
        )
    return float(rates[node])
