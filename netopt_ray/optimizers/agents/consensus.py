"""Consensus-based optimization, as in Askari-Sichani and Jalili (2013)."""

import math
from typing import Any, Literal

import numpy as np
from pydantic import Field, ValidationError

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.batch import Batch
from netopt_ray.core.errors import SettingError
from netopt_ray.core.optimizer import Optimizer
from netopt_ray.core.problem import Problem
from netopt_ray.core.ranking import Scores
from netopt_ray.core.settings import Settings, Switch
from netopt_ray.core.spaces import point_of
from netopt_ray.core.stop import Stop
from netopt_ray.networks.generators import BarabasiAlbert, ErdosRenyi, WattsStrogatz
from netopt_ray.networks.source import NetworkSource
from netopt_ray.optimizers.population import as_candidates, as_patches, unscored

# No weight exceeds this, so that a step stays finite.
_MAX_WEIGHT = 1e15


class ConsensusSettings(Settings):
    population: int = Field(1000, ge=3, le=10**6, description="N, the number of agents.")
    topology: Literal["erdos-renyi", "watts-strogatz", "barabasi-albert"] = Field(
        "erdos-renyi", description="The kind of network that joins the agents."
    )
    k: int | None = Field(
        None,
        ge=1,
        description="An agent's neighbours on the ring (watts-strogatz), or the links that it "
        "brings (barabasi-albert): 4, or 2 among fewer than 6 agents.",
    )
    p: float | None = Field(
        None,
        ge=0,
        le=1,
        description="The probability of rewiring (watts-strogatz) or of a link (erdos-renyi): "
        "0.1, or more where so few links would not connect the agents.",
    )
    mu: float = Field(0.6, ge=0, le=2, description="μ, the influence of the best neighbour.")
    weighting: Literal["own-over-neighbour", "neighbour-over-own", "none"] = Field(
        "own-over-neighbour", description="The ratio of objectives that multiplies μ."
    )
    epsilon: float = Field(1e-12, gt=0, description="ε, which keeps that ratio's divisor above 0.")
    context: Literal["best", "fixed"] = Field(
        "best",
        description="What masks the other variables: the best solution so far, or one random "
        "point for the whole run.",
    )
    redraw: Switch = Field(
        None,
        description="A control: the agents ignore each other and draw their values anew, "
        "uniformly. What remains is a random search of one variable at a time.",
    )


def agent_network(settings: ConsensusSettings) -> NetworkSource:
    """The generator of the agents' network. Its own checks apply."""
    n, p = settings.population, settings.p
    k = settings.k or (4 if n >= 6 else 2)
    if settings.topology == "barabasi-albert":
        if k >= n:
            raise SettingError("k", f"an agent cannot link to {k} others among {n}. Lower k.")
        return BarabasiAlbert(n=n, m=k, m0=k + 1)
    if settings.topology == "watts-strogatz":
        return WattsStrogatz(n=n, k=k, p=0.1 if p is None else p)
    return ErdosRenyi(n=n, p=max(0.1, 2 * math.log(n) / n) if p is None else p)


class Consensus(Optimizer[ConsensusSettings]):
    """Agents on a network, who each move their opinion toward that of their best neighbour.

    For each variable in turn, every agent's value of it is scored within a context vector. An
    agent whose best neighbour is better moves by x += μ · weight · (x_best − x), wrapped into the
    bounds (Eq. 2). All agents move at once. A generation costs agents × variables evaluations.

    The paper's prose and pseudo-code disagree on the weight; the prose's own / neighbour is the
    default. Where objectives are negative, all are first raised by twice the size of the lowest.
    The weight is 1 where a score is not finite or the violations differ.

    Departures: opinions start uniform, where the pseudo-code says normal. The paper masks with
    "a dummy value"; the default context is the best solution so far. With a fixed context, each
    generation also scores the best values of all variables together.
    """

    name = "consensus"

    @classmethod
    def check(cls, settings: ConsensusSettings, problem: Problem[Any], stop: Stop) -> None:
        super().check(settings, problem, stop)
        try:
            agent_network(settings)
        except ValidationError as error:
            first = error.errors()[0]
            cause = first.get("ctx", {}).get("error")
            if not isinstance(cause, SettingError):
                cause = SettingError(str(first["loc"][0]), first["msg"])
            raise SettingError(
                "p" if cause.setting == "p" else "k",
                f"in the network of {cls.name}, whose n is `population`: {cause.message}",
            ) from None

    @classmethod
    def batch_size(cls, settings: ConsensusSettings, problem: Problem[Any]) -> int:
        return settings.population * problem.space.dimensions + (settings.context == "fixed")

    @classmethod
    def numbers_held(cls, settings: ConsensusSettings, problem: Problem[Any]) -> int:
        return settings.population * problem.space.dimensions

    def setup(self) -> None:
        box = self.problem.space.box
        self.starts, self.neighbours, _ = agent_network(self.settings).build(self.rng).adjacency
        # A row for each variable, a column for each agent.
        self.opinions = np.ascontiguousarray(box.sample(self.rng, self.settings.population).T)
        self.context = box.sample(self.rng, 1)[0]
        self.context_score = unscored(1)
        self.best_values = self.context.copy()
        self.variable = 0

    def start_from(self, candidate: Candidates, scores: Scores) -> None:
        """It is the context, and one agent's opinion."""
        self.context = point_of(self.problem.space, candidate)
        self.opinions[:, 0] = self.best_values[:] = self.context

    def ask(self) -> Batch:
        space, variable = self.problem.space, self.variable
        if variable == space.dimensions:
            return Batch(as_candidates(space, self.best_values[np.newaxis].copy(), self.rng))
        values = self.opinions[variable, :, np.newaxis].copy()
        return as_patches(space, self.context, np.array([variable]), values, self.rng)

    def tell(self, scores: Scores) -> None:
        variable, fixed = self.variable, self.settings.context == "fixed"
        if variable < len(self.opinions):
            order = scores.order()
            self.best_values[variable] = self.opinions[variable, order[0]]
            if not fixed and scores[order[0]].beats(self.context_score)[0]:
                self.context[variable] = self.best_values[variable]
                self.context_score = scores[order[0]]
            if self.settings.redraw:
                self._redraw()
            else:
                self._discuss(scores, order)
        self.variable = (variable + 1) % (len(self.opinions) + fixed)
        self.mid_generation = self.variable != 0

    def _redraw(self) -> None:
        box, variable = self.problem.space.box, self.variable
        shares = self.rng.random(self.settings.population)
        self.opinions[variable] = box.lower[variable] + box.span[variable] * shares

    def _discuss(self, scores: Scores, order: Ints) -> None:
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order))
        best = order[np.minimum.reduceat(ranks[self.neighbours], self.starts[:-1])]  # Eq. 1
        values = self.opinions[self.variable]
        step = self.settings.mu * self._weights(scores, best) * (values[best] - values)  # Eq. 2
        moved = np.where(scores[best].beats(scores), values + step, values)
        box = self.problem.space.box
        lower, upper = box.lower[self.variable], box.upper[self.variable]
        outside = (moved < lower) | (moved > upper)
        moved[outside] = np.minimum(lower + (moved[outside] - lower) % (upper - lower), upper)
        self.opinions[self.variable] = moved

    def _weights(self, scores: Scores, best: Ints) -> Floats:
        settings = self.settings
        if settings.weighting == "none":
            return np.ones(len(scores))
        finite = np.isfinite(scores.objective)
        own = np.where(finite, scores.objective, 0.0)
        with np.errstate(over="ignore", invalid="ignore"):
            own -= 2 * min(0.0, own.min())
            if settings.weighting == "own-over-neighbour":
                ratios = own / (own[best] + settings.epsilon)
            else:
                ratios = own[best] / (own + settings.epsilon)
        comparable = finite & finite[best] & (scores.violation == scores.violation[best])
        return np.where(comparable, np.fmin(ratios, _MAX_WEIGHT), 1.0)
