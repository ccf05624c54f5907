"""How a problem answers a batch of any form."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from netopt_ray.core.arrays import Candidates, Floats, Ints
from netopt_ray.core.batch import Batch
from netopt_ray.core.probe import Probe
from netopt_ray.core.ranking import Scores
from netopt_ray.core.spaces import Box, Space

# Set only on a class that has the keyword, since a plug-in's attributes count in its identity.
_MAXIMISES = "_netopt_maximises"


class Scoring(ABC):
    """The members of `Problem` that are about speed, and about telling optimizers more."""

    name: ClassVar[str]
    space: Space
    # How many candidates its kernel scores at once, so that fewer cost it as much.
    lanes: ClassVar[int] = 1
    # The names of the probes that any optimizer may ask for, such as "gradient".
    probes: ClassVar[frozenset[str]] = frozenset()

    def __init_subclass__(cls, maximise: bool | None = None, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if maximise is not None:
            setattr(cls, _MAXIMISES, bool(maximise))

    @abstractmethod
    def evaluate(self, candidates: Candidates) -> Scores: ...

    def evaluate_patches(self, base: Floats, columns: Ints, values: Floats) -> Scores:
        """Score `base` with `columns` replaced by each row, exactly as `evaluate` would."""
        batch = Batch(values, base, columns)
        rows = max(1, 2**22 // len(base))
        return Scores.concatenate(
            [self.evaluate(batch[at : at + rows].whole()) for at in range(0, len(batch), rows)]
        )

    def probe(self, name: str, candidates: Candidates) -> Scores:
        """Score each row as `evaluate` would, with one of `probes` as the scores' detail.

        A probe that only screens candidates gives NaN objectives, so that none is reported.
        """
        raise NotImplementedError(f"{self.name} has no probe '{name}'")

    def sample(self, name: str, candidates: Candidates, samples: Ints) -> Scores:
        """As `probe`, for one that is random. A row's result depends on its sample's number too."""
        raise NotImplementedError(f"{self.name} has no random probe '{name}'")

    def seconds_per_evaluation(self) -> float:
        """A rough guess, for sharing out work and for `--shrink`. It changes no plan or score."""
        return 1e-4 + (1e-8 * self.space.dimensions if isinstance(self.space, Box) else 0.0)

    def score(self, batch: Batch) -> Scores:
        """Answer a batch by the method that its form calls for, with objectives to minimise."""
        if isinstance(batch.probe, Probe):
            scores, findings = batch.probe.answer(self, batch)
            if len(findings) != len(batch):
                raise TypeError("a probe must return one finding per candidate")
            scores.findings = list(findings)
        elif batch.probe is not None and batch.samples is not None:
            scores = self.sample(batch.probe, batch.whole(), batch.samples)
        elif batch.probe is not None:
            scores = self.probe(batch.probe, batch.whole())
        elif batch.base is not None and batch.columns is not None:
            scores = self.evaluate_patches(batch.base, batch.columns, batch.values)
        else:
            scores = self.evaluate(batch.values)
        wanted = (len(batch),)
        if not (
            isinstance(scores, Scores)
            and scores.objective.shape == scores.violation.shape == wanted
        ):
            raise TypeError(f"{self.name} must return Scores with one number per candidate")
        return scores if sign_of(self) > 0 else _negated(scores, batch.probe == "gradient")


def sign_of(problem: Scoring | type[Scoring]) -> int:
    """-1 if it maximises, else 1. Its objective times this is what optimizers minimise."""
    return -1 if getattr(problem, _MAXIMISES, False) else 1


def _negated(scores: Scores, has_gradient: bool) -> Scores:
    """A copy, since the problem may keep the scores that it returns."""
    detail = -scores.detail if has_gradient and scores.detail is not None else scores.detail
    negated = Scores(-scores.objective, scores.violation, detail)
    if scores.findings is not None:
        negated.findings = scores.findings
    return negated
