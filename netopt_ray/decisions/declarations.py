"""The three decisions that a problem can declare."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field, create_model

from netopt_ray.core.decision import Decision, Plans
from netopt_ray.core.errors import InputError
from netopt_ray.core.network import Network
from netopt_ray.core.settings import Settings
from netopt_ray.decisions.allocation import Allocation
from netopt_ray.decisions.choice import Choice
from netopt_ray.decisions.items import Links, Nodes
from netopt_ray.decisions.ordering import Ordering
from netopt_ray.decisions.settings import (
    NAMING,
    AmountsAtLinks,
    AmountsAtNodes,
    ChosenLinks,
    ChosenNodes,
    TermSettings,
)
from netopt_ray.decisions.terms import Terms


@dataclass(frozen=True)
class OverItems(Decision):
    over: Literal["nodes", "links"]

    def __post_init__(self) -> None:
        if self.over not in ("nodes", "links"):
            raise InputError(f'a decision is over "nodes" or "links", not {self.over!r}.')
        if self.count in (*NAMING, "budget"):
            raise InputError(
                f"`{self.count}` has a meaning of its own. Give the count another name."
            )

    @property
    def baseline(self) -> str:
        return "degree" if self.over == "nodes" else "betweenness"

    def with_its_settings(self, own: type[Settings]) -> type[Settings]:
        if not issubclass(own, TermSettings):
            for name in own.model_fields.keys() & NAMING:
                raise InputError(
                    f"{own.__name__} has a setting `{name}`, which the decision brings. Rename it."
                )
        lacking = {
            name: one for name, one in self._fields().items() if name not in own.model_fields
        }
        return create_model(own.__name__, __base__=own, **lacking) if lacking else own

    def on(self, network: Network, settings: Settings, files: Mapping[str, Any]) -> Plans:
        items = Nodes(network) if self.over == "nodes" else Links(network)
        return self._plans(Terms(items, settings, files))

    def _fields(self) -> dict[str, Any]:
        return _fields_of(ChosenNodes if self.over == "nodes" else ChosenLinks)

    @abstractmethod
    def _plans(self, terms: Terms) -> Plans: ...


@dataclass(frozen=True)
class Choose(OverItems):
    """Choose so many nodes or links, or as many as a budget pays for.

    A plan is an array of the chosen ones' indices, in rising order.

    Args:
        over: "nodes" or "links".
        count: The name of the setting that says how many. Without it or `budget`: 5% of all.
        kind: What the plan's rows are called.

    Example:
        >>> import networkx as nx
        >>> import netopt_ray as netopt
        >>> @netopt.register
        ... class Loners(netopt.Problem[netopt.Settings]):
        ...     name, decision = "loners", netopt.Choose("nodes")
        ...     def objective(self, nodes):
        ...         return self.network.degrees[nodes].sum()
        >>> problem = {"type": "loners", "count": 2, "keep": [2], "exclude": [0]}
        >>> list(netopt.solve(nx.path_graph(5), problem).values)
        [2, 4]
    """

    _: KW_ONLY
    count: str = "count"
    kind: str = "chosen"

    def _fields(self) -> dict[str, Any]:
        words = f"How many {self.over} to choose. Without this or `budget`: 5% of all."
        return {self.count: (int | None, Field(None, ge=1, description=words))} | super()._fields()

    def _plans(self, terms: Terms) -> Choice:
        return Choice(terms, self.kind, terms.given(self.count), self.count)


@dataclass(frozen=True)
class Allocate(OverItems):
    """Give each node or link an amount, so that their cost stays within a budget.

    A plan is an array with an amount for every node or link.

    Args:
        over: "nodes" or "links".
        most: The largest amount that any one may get.
        kind: What the plan's rows are called.

    Example:
        >>> import networkx as nx
        >>> import netopt_ray as netopt
        >>> @netopt.register
        ... class Needs(netopt.Problem[netopt.Settings]):
        ...     name, decision = "needs", netopt.Allocate("nodes")
        ...     def objective(self, amounts):
        ...         return ((self.network.degrees - amounts) ** 2).sum()
        >>> best = netopt.solve(nx.path_graph(3), {"type": "needs", "budget": 2, "keep": {0: 1}})
        >>> {node: round(amount, 2) for node, amount in best.values.items()}
        {0: 1.0, 1: 1.0, 2: 0.0}
    """

    _: KW_ONLY
    most: float = np.inf
    kind: str = "amount"

    def _fields(self) -> dict[str, Any]:
        return _fields_of(AmountsAtNodes if self.over == "nodes" else AmountsAtLinks)

    def _plans(self, terms: Terms) -> Allocation:
        return Allocation(terms, self.kind, self.most)


@dataclass(frozen=True)
class Order(OverItems):
    """Put the nodes or links in an order: all of them, or as many as a budget pays for.

    A plan is an array of their indices in that order. The kept ones come first.

    Args:
        over: "nodes" or "links".
        kind: What the plan's rows are called.

    Example:
        >>> import networkx as nx
        >>> import netopt_ray as netopt
        >>> @netopt.register
        ... class HubsFirst(netopt.Problem[netopt.Settings]):
        ...     name, decision = "hubs-first", netopt.Order("nodes")
        ...     def objective(self, order):
        ...         return self.network.degrees[order] @ range(len(order))
        >>> best = netopt.solve(nx.path_graph(3), {"type": "hubs-first", "keep": [2]})
        >>> list(best.values)
        [(2, 0), (1, 1), (0, 2)]
    """

    _: KW_ONLY
    kind: str = "ordered"

    def _plans(self, terms: Terms) -> Ordering:
        return Ordering(terms, self.kind)


def _fields_of(settings: type[Settings]) -> dict[str, Any]:
    return {name: (field.annotation, field) for name, field in settings.model_fields.items()}
