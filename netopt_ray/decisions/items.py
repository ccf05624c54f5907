"""The items of a decision, which are nodes or links, and how a user names them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from netopt_ray.core.arrays import Floats, Ints
from netopt_ray.core.errors import InputError, SettingError
from netopt_ray.core.network import Network
from netopt_ray.core.solution import Variables
from netopt_ray.decisions.rows import Rows


class Items(ABC):
    """They are numbered from 0. A *key* is what a user calls one."""

    noun: ClassVar[str]
    plural: ClassVar[str]
    are_links: ClassVar[bool] = True
    # What a key is, for messages.
    key_form: ClassVar[str]

    def __init__(self, network: Network) -> None:
        self.network = network

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def name(self, item: int) -> str:
        """For messages, as in "node 'Köln'"."""

    @abstractmethod
    def positions(self, keys: Sequence[Any]) -> Ints:
        """Raises `InputError` for a key that names no item."""

    @abstractmethod
    def keys_in(self, rows: Rows) -> Sequence[Any]: ...

    @abstractmethod
    def attribute(self, name: str, setting: str) -> Sequence[str | None]: ...

    @abstractmethod
    def rows(self, kind: str, items: Ints, values: Floats) -> Variables: ...

    @property
    def have_two_names(self) -> bool:
        """Whether a list may name each twice, as one of both directions of undirected links."""
        return False

    def of_network(self, values: Floats) -> Floats:
        """A value for each item, from one for each of the network's own nodes or links."""
        return values

    def _column(self, rows: Rows, name: str) -> list[Any]:
        cells = rows.columns.get(name)
        if cells is None:
            raise InputError(f"it has no column `{name}`, and this problem takes {self.plural}.")
        if None in cells:
            place = rows.place(cells.index(None))
            raise InputError(f"{place}its `{name}` is missing. Fill it in, or remove the row.")
        return cells


class Nodes(Items):
    noun, plural, are_links, key_form = "node", "nodes", False, "label"

    def __len__(self) -> int:
        return self.network.node_count

    def name(self, item: int) -> str:
        return f"node '{self.network.labels[item]}'"

    def positions(self, keys: Sequence[Any]) -> Ints:
        try:
            return self.network.positions(keys, "")
        except SettingError as error:
            raise InputError(error.message) from None

    def keys_in(self, rows: Rows) -> Sequence[Any]:
        return self._column(rows, "node")

    def attribute(self, name: str, setting: str) -> Sequence[str | None]:
        if name not in self.network.attributes and name in self.network.labels:
            raise SettingError(
                setting, f"'{name}' is a node, not a node attribute. Write a list: ['{name}']."
            )
        return self.network.attribute(name, setting)

    def rows(self, kind: str, items: Ints, values: Floats) -> Variables:
        return Variables(kind, values, node=items)


class Links(Items):
    """Item i joins `network.sources[i]` and `network.targets[i]`."""

    noun, plural, key_form = "link", "links", "(source, target) pair"

    def __len__(self) -> int:
        return self.network.edge_count

    @property
    def have_two_names(self) -> bool:
        return not self.network.directed

    def name(self, item: int) -> str:
        network = self.network
        ends = network.labels[network.sources[item]], network.labels[network.targets[item]]
        return f"the link {self._between(*ends)}"

    def positions(self, keys: Sequence[Any]) -> Ints:
        for key in keys:
            if not isinstance(key, tuple | list) or len(key) != 2:
                raise InputError(f"{key!r} is no link. Give each as a {self.key_form}.")
        nodes = Nodes(self.network)
        found = self.joining(*(nodes.positions([key[end] for key in keys]) for end in range(2)))
        for row in np.flatnonzero(found < 0).tolist():
            raise InputError(f"the network has no link {self._between(*keys[row])}.")
        return found

    def joining(self, sources: Ints, targets: Ints) -> Ints:
        """The link between each pair of nodes, or -1."""
        if not self.network.directed:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        codes = sources * self.network.node_count + targets
        places = np.searchsorted(self._codes, codes)
        return np.where(self._codes[places] == codes, places, -1)

    def keys_in(self, rows: Rows) -> Sequence[Any]:
        return list(zip(self._column(rows, "source"), self._column(rows, "target"), strict=True))

    def attribute(self, name: str, setting: str) -> Sequence[str | None]:
        return self.network.link_attribute(name, setting)

    def rows(self, kind: str, items: Ints, values: Floats) -> Variables:
        network = self.network
        return Variables(kind, values, source=network.sources[items], target=network.targets[items])

    @cached_property
    def _codes(self) -> Ints:
        """In rising order, and with a last one that is above all."""
        network, count = self.network, self.network.node_count
        return np.append(network.sources * count + network.targets, count**2)

    def _between(self, source: object, target: object) -> str:
        if self.network.directed:
            return f"from '{source}' to '{target}'"
        return f"between '{source}' and '{target}'"
