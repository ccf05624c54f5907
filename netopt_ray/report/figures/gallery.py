"""Which figures a report has. One that fails is named, and the others are still drawn."""

import itertools
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from netopt_ray.core.wording import counted
from netopt_ray.report.figures import (
    cascade,
    chaos,
    curves,
    network,
    outcomes,
    pinning,
    settings,
    tasks,
)
from netopt_ray.report.figures.convergence import convergence, convergence_by_generation
from netopt_ray.report.figures.heat import heat_map
from netopt_ray.report.figures.scene import Scene
from netopt_ray.report.figures.search import samples
from netopt_ray.report.figures.sheet import Plot, house_style
from netopt_ray.report.words import distinct, listed, slug

_MOST_FIGURES = 36
_FEWEST_FIGURES = 6
_MOST_AXES = 4
_MOST_AXES_WITH_METRICS = 2
_MOST_AXES_IN_MAPS = 3
_MOST_AXES_FOR_TASKS = 2
_MOST_SEARCHES = 4

Maker = Callable[[Scene], Plot | None]
_DRIVERS: list[Maker] = [network.drivers_on_network, pinning.driver_degrees]
_PICTURES: dict[str, list[Maker]] = {
    "pinning-drivers": _DRIVERS,
    "pinning-joint": [*_DRIVERS, pinning.gains_by_degree],
    "pinning-gains": [network.drivers_on_network, pinning.gains_by_degree],
    "pinning-weights": [network.drivers_on_network, pinning.strengths],
    "chaos-pinning": [*_DRIVERS, chaos.trajectories, chaos.errors],
    "cascade-capacity": [
        cascade.front,
        cascade.capacity_by_load,
        curves.noise_curves,
        network.tolerances_on_network,
    ],
    "epidemic-weights": [curves.epidemic_course],
}


@dataclass
class Gallery:
    """The figures of one type of problem."""

    plots: list[Plot] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def fail(self, what: str, error: Exception) -> None:
        message = f"The figure “{what}” could not be drawn: {type(error).__name__}: {error}"
        self.failures.append(message)
        warnings.warn(message, stacklevel=2)


def galleries(scenes: Sequence[Scene]) -> list[Gallery]:
    found = [Gallery() for _ in scenes]
    pinned = [s for s in scenes if "pinning" in s.analysis.kind and len(s.analysis.ok)]
    by_ratio = [scene for scene in pinned if scene.analysis.kind.startswith("pinning-")]
    names: set[str] = set()
    with house_style():
        for scene, gallery in zip(scenes, found, strict=True):
            makers = list(_makers(scene, gallery))
            if len(by_ratio) > 1 and scene is by_ratio[-1]:
                draw = tasks.Together(by_ratio).side_by_side
                makers += [(partial(draw, index=i), True) for i in range(_MOST_AXES_FOR_TASKS)]
            if pinned and scene is pinned[-1]:
                makers.append((partial(pinning.driver_overlap, earlier=pinned[:-1]), True))
            _fill(gallery, scene, makers, max(_FEWEST_FIGURES, _MOST_FIGURES // len(scenes)))
            for plot in gallery.plots:
                plot.name = distinct(f"{slug(scene.analysis.kind)}-{plot.name}", names)
    return found


def _fill(gallery: Gallery, scene: Scene, makers: list[tuple[Maker, bool]], room: int) -> None:
    """Draw the essential figures first and the others while there is room, and keep their order."""
    plots: dict[int, Plot] = {}
    turns = sorted(range(len(makers)), key=lambda index: not makers[index][1])
    for turn, index in enumerate(turns):
        if len(plots) >= room:
            skipped = counted(len(makers) - turn, "further figure")
            gallery.left_out.append(f"Up to {skipped} did not fit on the page.")
            break
        if plot := _attempt(makers[index][0], scene, gallery):
            plots[index] = plot
    gallery.plots = [plots[index] for index in sorted(plots)]


def _attempt(make: Maker, scene: Scene, gallery: Gallery) -> Plot | None:
    try:
        return make(scene)
    except network.TooLargeError as reason:
        gallery.left_out.append(f"The network is not shown: {reason}.")
    except Exception as error:
        what = getattr(make, "func", make).__name__.replace("_", " ")
        gallery.fail(f"{scene.analysis.kind}: {what}", error)
    return None


def _makers(scene: Scene, gallery: Gallery) -> Iterator[tuple[Maker, bool]]:
    """Each with whether it is essential."""
    analysis = scene.analysis
    if len(analysis.samples):
        studies = analysis.trials["search.study"].unique()
        for index, study in enumerate(studies[:_MOST_SEARCHES]):
            yield partial(samples, study=study), index == 0
        if len(studies) > _MOST_SEARCHES:
            gallery.left_out.append(f"{_MOST_SEARCHES} of {len(studies):,} searches are drawn.")
    if analysis.ok.empty:
        return
    axes = settings.swept_axes(scene)
    if axes[_MOST_AXES:]:
        gallery.left_out.append(f"No figure has {listed(axes[_MOST_AXES:])} on an axis.")
    yield outcomes.objectives, True
    yield outcomes.work_to_target, True
    for index, axis in enumerate(axes[:_MOST_AXES]):
        yield partial(settings.objective_against, axis=axis), index == 0
        if index < _MOST_AXES_WITH_METRICS:
            yield partial(settings.metrics_against, axis=axis), index == 0
    for across, up in itertools.combinations(axes[:_MOST_AXES_IN_MAPS], 2):
        yield partial(heat_map, across=across, up=up), False
    yield convergence, True
    yield convergence_by_generation, False
    yield from ((make, True) for make in _PICTURES.get(analysis.kind, []))
