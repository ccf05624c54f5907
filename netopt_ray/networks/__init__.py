"""Generators, the IEEE grids and file readers."""

from netopt_ray.core.registry import Registry
from netopt_ray.networks.source import NetworkSource

NETWORKS: Registry[NetworkSource] = Registry(
    "network",
    __name__,
    {
        "barabasi-albert": "generators:BarabasiAlbert",
        "watts-strogatz": "generators:WattsStrogatz",
        "erdos-renyi": "generators:ErdosRenyi",
        "ieee": "ieee:Ieee",
        "file": "file:NetworkFile",
    },
)
