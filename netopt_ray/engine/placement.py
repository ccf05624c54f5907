"""Where a sweep runs: in this process, on a private Ray, or on a cluster."""

from dataclasses import dataclass

from netopt_ray.core.cores import cores_to_use
from netopt_ray.core.errors import InputError, require_extra


@dataclass(frozen=True)
class Placement:
    """Where a sweep runs."""

    ray: bool = True
    cpus: int | None = None
    address: str | None = None
    dashboard: bool = False
    ray_logs: bool = False
    # Whether TensorBoard's files are written with the results, as they are for a dashboard.
    tensorboard_files: bool = False

    @property
    def cores(self) -> int:
        """Of this machine."""
        return cores_to_use(self.cpus)

    def __post_init__(self) -> None:
        if self.cpus is not None and self.cpus < 1:
            raise InputError(f"cpus must be at least 1, not {self.cpus}.")
        if not self.ray and (self.address or self.dashboard):
            raise InputError("an address and a dashboard need Ray. Leave them out, or allow Ray.")
        if self.dashboard:
            require_extra("tensorboard", "dashboard", "--dashboard")
