"""Which figures a report has. One that fails is named, and the others are still drawn."""

import itertools
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from netopt_ray.report.figures import cascade, chaos, curves, network, outcomes, pinning, settings
from netopt_ray.report.figures.convergence import convergence
from netopt_ray.report.figures.heat import heat_map
from netopt_ray.report.figures.scene import Scene
from netopt_ray.report.figures.search import samples
from netopt_ray.report.figures.sheet import Plot, house_style
from netopt_ray.report.words import counted, distinct, listed, slug

_MOST_FIGURES = 36
_MOST_AXES = 4
_MOST_AXES_WITH_METRICS = 2
_MOST_AXES_IN_MAPS = 3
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
    names: set[str] = set()
    with house_style():
        for scene, gallery in zip(scenes, found, strict=True):
            makers = list(_makers(scene, gallery))
            if pinned and scene is pinned[-1]:
                makers.append(partial(pinning.driver_overlap, earlier=pinned[:-1]))
            for index, make in enumerate(makers):
                if len(gallery.plots) >= max(4, _MOST_FIGURES // len(scenes)):
                    skipped = counted(len(makers) - index, "further figure")
                    gallery.left_out.append(f"Up to {skipped} did not fit on the page.")
                    break
                _draw(make, scene, gallery, names)
    return found


def _draw(make: Maker, scene: Scene, gallery: Gallery, names: set[str]) -> None:
    try:
        plot = make(scene)
    except network.TooLargeError as reason:
        gallery.left_out.append(f"The network is not shown: {reason}.")
    except Exception as error:
        what = getattr(make, "func", make).__name__
        gallery.fail(f"{scene.analysis.kind}: {what.replace('_', ' ')}", error)
    else:
        if plot is not None:
            plot.name = distinct(f"{slug(scene.analysis.kind)}-{plot.name}", names)
            gallery.plots.append(plot)


def _makers(scene: Scene, gallery: Gallery) -> Iterator[Maker]:
    analysis = scene.analysis
    if len(analysis.samples):
        studies = analysis.trials["search.study"].unique()
        yield from (partial(samples, study=study) for study in studies[:_MOST_SEARCHES])
        if len(studies) > _MOST_SEARCHES:
            gallery.left_out.append(f"{_MOST_SEARCHES} of {len(studies):,} searches are drawn.")
    if analysis.ok.empty:
        return
    axes = settings.swept_axes(scene)
    if axes[_MOST_AXES:]:
        gallery.left_out.append(f"No figure has {listed(axes[_MOST_AXES:])} on an axis.")
    yield outcomes.objectives
    yield outcomes.work_to_target
    for index, axis in enumerate(axes[:_MOST_AXES]):
        yield partial(settings.objective_against, axis=axis)
        if index < _MOST_AXES_WITH_METRICS:
            yield partial(settings.metrics_against, axis=axis)
    for across, up in itertools.combinations(axes[:_MOST_AXES_IN_MAPS], 2):
        yield partial(heat_map, across=across, up=up)
    yield convergence
    yield from _PICTURES.get(analysis.kind, [])
