"""The problems, one file each."""

from typing import Any

from netopt_ray.core.problem import Problem
from netopt_ray.core.registry import Registry

PROBLEMS: Registry[Problem[Any]] = Registry(
    "problem",
    __name__,
    {
        "pinning-drivers": "pinning_drivers:PinningDrivers",
        "pinning-gains": "pinning_gains:PinningGains",
        "pinning-joint": "pinning_joint:PinningJoint",
        "pinning-weights": "pinning_weights:PinningWeights",
        "chaos-pinning": "chaos_pinning:ChaosPinning",
        "cascade-capacity": "cascade_capacity:CascadeCapacity",
        "epidemic-weights": "epidemic_weights:EpidemicWeights",
        "function": "function:Function",
    },
)
