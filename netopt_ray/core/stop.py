"""When a run ends."""

from typing import Self

from pydantic import Field, model_validator

from netopt_ray.core.settings import Settings

DEFAULT_EVALUATIONS = 10_000
OPEN_ENDED_EVALUATIONS = 1_000_000


class Stop(Settings):
    """A run ends when the first of these is met. Its initial population is generation 1."""

    evaluations: int | None = Field(
        None,
        ge=1,
        description="Candidates scored; never exceeded. Without this or `generations`: 10,000, "
        "or 1,000,000 beside a `target` or `patience`.",
    )
    generations: int | None = Field(None, ge=1, description="Generations completed.")
    target: float | None = Field(
        None,
        description="A feasible objective this low or lower; if it is maximised, this high or "
        "higher.",
    )
    patience: int | None = Field(None, ge=1, description="Generations in a row without a new best.")

    @model_validator(mode="after")
    def _always_end(self) -> Self:
        if self.evaluations is None and self.generations is None:
            open_ended = self.target is not None or self.patience is not None
            limit = OPEN_ENDED_EVALUATIONS if open_ended else DEFAULT_EVALUATIONS
            object.__setattr__(self, "evaluations", limit)
        return self

    def planned_generations(self, evaluations_each: float) -> int:
        """The generations that fit, for optimizers whose parameters follow a schedule."""
        limits = [self.generations] if self.generations else []
        if self.evaluations:
            limits.append(int(-(-self.evaluations // evaluations_each)))
        return min(limits)
