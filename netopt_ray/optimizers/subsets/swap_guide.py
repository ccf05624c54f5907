"""What `swap-search` knows of a problem: how its items are linked, and which swaps look good."""

import functools
from typing import Any, Protocol

import numpy as np

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.batch import Batch
from netopt_ray.core.network import Network
from netopt_ray.core.problem import Problem, plans_of
from netopt_ray.core.ranking import Scores
from netopt_ray.core.spaces import Subset
from netopt_ray.core.state import Saved
from netopt_ray.core.stop import Stop
from netopt_ray.decisions.choice import Choice
from netopt_ray.optimizers.subsets.swap_chain import ChainState
from netopt_ray.optimizers.subsets.swap_terms import SwapTerms

# Free items and members from the most promising swap down, and each item's chance of entering.
SwapRanking = tuple[Ints, Ints, Floats]


class Polishing(Protocol):
    """A search for the best values of one subset's members."""

    # Set when it is done.
    result: ChainState | None

    def ask(self) -> Batch: ...

    def tell(self, scores: Scores) -> None: ...


class Guide(Saved):
    """For any subset problem. A model that knows better registers a subclass with `guide_for`.

    With a `choice`, the members are the items that it allows, and swaps follow the network.
    Without one they are those of the problem's space, which are the nodes or else lie along a line.
    """

    # Whether the problem has the "guide" probe, and whether that also gives the objective. If it
    # does not, the probe screens proposals: the higher the first number of its detail, the better.
    probes = False
    probe_scores = False
    # Whether members have values, which `polish` improves.
    has_values = False
    # Set where the choice keeps some items, or has a budget.
    terms: SwapTerms | None = None

    def __init__(self, problem: Problem[Any], choice: Choice | None = None) -> None:
        self.problem: Any = problem
        network = problem.network
        if choice is None:
            assert isinstance(problem.space, Subset)
            self.nodes, self.count = np.arange(problem.space.n), problem.space.k
            if network.node_count != problem.space.n:
                network = Network.from_edges(self.nodes, self.nodes[:-1], self.nodes[1:])
        elif choice.is_plain:
            self.nodes, self.count = choice.eligible, choice.subset.k
        else:
            self.terms = SwapTerms(choice)
            self.nodes, self.count = self.terms.items, self.terms.usual_count
        if choice is not None and choice.items.are_links:
            network = _with_links_as_nodes(network)
        elif network.directed:
            network = Network.from_edges(network.labels, network.sources, network.targets)
        self.size, members = len(self.nodes), np.full(network.node_count, -1)
        members[self.nodes] = np.arange(self.size)
        self.graph = (network.adjacency.starts, network.adjacency.neighbours, self.nodes, members)

    @property
    def has_budget(self) -> bool:
        """Whether subsets differ in length, so that `count` is only the usual one."""
        return self.terms is not None and self.terms.has_budget

    @property
    def has_no_choice(self) -> bool:
        is_all_kept = self.terms is not None and bool(self.terms.is_kept.all())
        return is_all_kept or (self.count == self.size and not self.has_budget)

    def opening(self, share: float, rng: np.random.Generator) -> tuple[ChainState, float]:
        """A start and its `Chain.peak_limit`. Shares from 0 to 1 give different kinds of start."""
        order = rng.permutation(self.size)
        members = np.sort(order[: self.count]) if self.terms is None else self.first_in(order)
        return ChainState(members), np.inf

    def first_in(self, order: Ints) -> Ints:
        """The subset that takes members in this order, as far as the choice lets it."""
        choice: Choice = self.problem.plans
        return np.flatnonzero((choice.first_in(self.nodes[order]) | choice.kept)[self.nodes])

    def rank_swaps(
        self, state: ChainState, peak_limit: float, rng: np.random.Generator
    ) -> SwapRanking:
        free = np.delete(np.arange(self.size), state.members)
        return rng.permutation(free), rng.permutation(state.members), np.ones(self.size)

    def candidates(
        self, state: ChainState, members: Ints, ranking: SwapRanking, rng: np.random.Generator
    ) -> Candidates:
        """Make candidates of rows of members that were drawn around `state`."""
        if self.terms is None:
            return members
        subsets = (self.terms.fitted(row, *ranking[:2], rng) for row in members)
        return np.array([self.whole(ChainState(subset)) for subset in subsets])

    def state_of(self, origin: ChainState | None, candidate: Candidates) -> ChainState:
        """The state after moving to `candidate`, from `origin` or from nowhere."""
        if self.terms is None:
            return ChainState(candidate.copy())
        return ChainState(np.searchsorted(self.nodes, self.problem.plans.plan(candidate)))

    def whole(self, state: ChainState) -> Candidates:
        """The state as a candidate of the problem's space."""
        if self.terms is None:
            return state.members
        choice: Choice = self.problem.plans
        return choice.candidate(choice.mask(self.nodes[state.members]))

    def polish_steps(self, stop: Stop) -> int:
        """The evaluations that one polish may take, beyond that of its result."""
        return 0

    def polishes(self, is_last_chain: bool) -> bool:
        """Whether a chain's turn ends with a polish of its best subset."""
        return False

    def polish(self, state: ChainState, steps: int) -> Polishing:
        raise NotImplementedError


@functools.singledispatch
def guide_for(problem: Problem[Any]) -> Guide:
    plans = plans_of(problem)
    return Guide(problem, plans if isinstance(plans, Choice) else None)


def _with_links_as_nodes(network: Network) -> Network:
    """Link i becomes node i, joined to its two ends, which come after all the links."""
    count = network.edge_count
    ends = count + np.concatenate([network.sources, network.targets])
    return Network.from_edges(range(count + network.node_count), np.tile(np.arange(count), 2), ends)
