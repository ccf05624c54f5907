"""`width`: giving one run batches that many cores can share."""

import math
from typing import Any, ClassVar, TypeVar

from pydantic import Field

from netopt_ray.core.errors import SettingError
from netopt_ray.core.optimizer import MAX_POPULATION_BYTES, Optimizer
from netopt_ray.core.problem import Problem
from netopt_ray.core.settings import Settings
from netopt_ray.core.stop import DEFAULT_EVALUATIONS, Stop

# A task costs a few milliseconds, so a slice of a batch must be this long to be worth one.
SLICE_SECONDS = 0.04
# An estimate of time may be this many times too low, since a probe costs more than a score.
_ROUGHNESS = 20


class WideSettings(Settings):
    width: int | None = Field(
        None,
        ge=1,
        le=4096,
        description="About how many cores one run can keep busy. Its generations grow to match, "
        "so limit it by `stop.generations`.",
    )


WideSettingsT = TypeVar("WideSettingsT", bound=WideSettings)


def rows_for(width: int | None, problem: Problem[Any]) -> int:
    """The fewest rows that so many cores can share, and 0 without a width."""
    return (width or 0) * problem.lanes


def narrow(settings: WideSettingsT) -> WideSettingsT:
    return settings.model_copy(update={"width": None})


class WideOptimizer(Optimizer[WideSettingsT]):
    """An optimizer whose main batches have at least `rows_for` its width."""

    # The setting that a width raises to those rows, where it is lower.
    raised_by_width: ClassVar[str | None] = "population"

    @classmethod
    def check(cls, settings: WideSettingsT, problem: Problem[Any], stop: Stop) -> None:
        super().check(narrow(settings), problem, stop)
        if (size := 8 * cls.numbers_held(settings, problem)) > MAX_POPULATION_BYTES:
            raise SettingError(
                "width",
                f"{cls.name} would need arrays of {size / 2**30:,.1f} GiB at this width, and the "
                f"limit is {MAX_POPULATION_BYTES // 2**30} GiB. Use a smaller width.",
            )

    @classmethod
    def shrunk(cls, settings: WideSettingsT, problem: Problem[Any]) -> WideSettingsT:
        """The few evaluations of a shrunk run would not fill one wide generation."""
        return narrow(settings)

    @classmethod
    def is_widened(cls, settings: WideSettingsT, problem: Problem[Any]) -> bool:
        """Whether its width makes a difference."""
        return cls.batch_size(settings, problem) > cls.batch_size(narrow(settings), problem)

    @classmethod
    def step_evaluations(cls, settings: WideSettingsT, problem: Problem[Any]) -> int:
        """The evaluations between one move of its search and the next."""
        return cls.batch_size(settings, problem)

    @classmethod
    def width_notes(cls, settings: WideSettingsT, problem: Problem[Any], stop: Stop) -> list[str]:
        """What to tell the user, before the work, of a width that may not do what they expect."""
        if (width := settings.width) is None:
            return []
        if not cls.is_widened(settings, problem):
            return [already_wide(cls, width)]
        notes, name, rows = [], cls.raised_by_width, rows_for(width, problem)
        given = getattr(settings, name) if name and name in settings.model_fields_set else None
        if given is not None and given < rows:
            notes.append(f"`width: {width}` raises `{name}` of {cls.name} from {given} to {rows}.")
        wide, usual = (cls.step_evaluations(one, problem) for one in (settings, narrow(settings)))
        return notes + shortfalls(cls, settings, problem, stop, width, wide / usual)


def already_wide(method: type[Optimizer[Any]], width: int) -> str:
    return f"`width: {width}` adds nothing to {method.name}, whose batches are already that wide."


def shortfalls(
    method: type[Optimizer[Any]],
    settings: Settings,
    problem: Problem[Any],
    stop: Stop,
    width: int,
    growth: float,
) -> list[str]:
    """Notes on a run whose steps take `growth` times their usual evaluations."""
    notes = []
    if stop.evaluations and growth > 1:
        enough = math.ceil(growth * DEFAULT_EVALUATIONS)
        longer = stop.model_copy(update={"evaluations": enough})
        now, then = (method.expected_evaluations(settings, problem, one) for one in (stop, longer))
        if now < then:
            notes.append(
                f"With `width: {width}`, {method.name} takes fewer steps within "
                f"{stop.evaluations:,} evaluations, and may end worse than without. Set "
                f"`stop.generations` in their place, or raise `stop.evaluations` to {enough:,}."
            )
    seconds = method.batch_size(settings, problem) * problem.seconds_per_evaluation()
    if _ROUGHNESS * seconds < width * SLICE_SECONDS:
        notes.append(
            f"{problem.name} is so quick to score here that {method.name} will use far fewer than "
            f"{width} cores. To use them, run more `repeats`."
        )
    return notes
