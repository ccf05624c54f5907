"""The contract of a kind of network in a sweep file."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from netopt_ray.core.network import Network
from netopt_ray.core.settings import Settings


class NetworkSource(Settings, ABC):
    """The settings of a network, and the way to build it."""

    name: ClassVar[str]
    # Whether `build` draws from its generator. Such a source has a setting `seed`, which the
    # sweep uses in place of its own seed and the repeat.
    random: ClassVar[bool] = False
    # The settings that name files. A sweep resolves them against its own folder before `build`,
    # and identifies them by content.
    file_settings: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def build(self, rng: np.random.Generator) -> Network:
        """Return the network, or raise `InputError`."""
