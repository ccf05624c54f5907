"""Crossing a sweep's networks, problems, optimizers and stops with each other."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

from netopt_ray.core.errors import suggest
from netopt_ray.sweep.axes import MAX_RUNS, Entry, Variant
from netopt_ray.sweep.document import Document, Place
from netopt_ray.sweep.resolver import Combination, Resolver
from netopt_ray.sweep.skipping import Skips
from netopt_ray.sweep.zipping import Partners, read_zip


def _entries(document: Document, section: str) -> list[Entry]:
    content = document.data.get(section)
    if content is None and section == "network":
        return []
    if content == []:
        raise document.error((section,), "the list is empty. Give at least one entry.")
    if isinstance(content, list) and section != "stop":
        items: dict[Place, Any] = {(section, index): item for index, item in enumerate(content)}
    else:
        items = {(section,): content}
    return [Entry(document, item, place, len(items)) for place, item in items.items()]


def combinations(resolver: Resolver, repeats: int, shrink: bool) -> list[Combination]:
    document = resolver.document
    sections = [_entries(document, key) for key in ("network", "problem", "optimizers", "stop")]
    zipped = read_zip(document, [entry for entries in sections for entry in entries])
    counts = [sum(entry.count(zipped, shrink) for entry in entries) or 1 for entries in sections]
    skips = Skips(document)
    # Zipped axes are not crossed, and skipped combinations are not run.
    check_count(
        (max(counts) if zipped else math.prod(counts)) * (1 if skips else repeats), document
    )
    variants = (
        [variant for entry in entries for variant in entry.variants(zipped, shrink)]
        for entries in sections
    )
    crossed = list(itertools.islice(_crossed(resolver, *variants), MAX_RUNS + 1))
    check_count(len(crossed), document, is_least=True)
    kept = [combination for combination in crossed if not skips.leave_out(combination)]
    # A shrunk sweep lacks the middle of each axis, which a rule may be about.
    if not shrink:
        skips.check_all_used()
    if not kept:
        raise document.error(
            ("skip" if crossed else "zip",),
            f"this leaves no combination{' of the shrunk sweep' if shrink else ''}. Leave some in.",
        )
    check_count(len(kept) * repeats, document)
    return kept


def _crossed(
    resolver: Resolver,
    networks: list[Variant],
    problems: list[Variant],
    optimizers: list[Variant],
    stops: list[Variant],
) -> Iterator[Combination]:
    document = resolver.document
    on_networks = [problem for problem in problems if resolver.needs_network(problem)]
    if on_networks and not networks:
        raise document.error(
            on_networks[0].place,
            "this problem needs a network. Add one, such as `network: {type: ieee, buses: 30}`.",
        )
    if networks and not on_networks:
        raise document.error(("network",), "the problem takes no network. Remove this entry.")
    meets = _Pairing(problems, [*networks, *optimizers], document)
    for problem in problems:
        has_network = not resolver.needs_network(problem) or any(
            meets(problem, n) for n in networks
        )
        if not has_network or not any(meets(problem, optimizer) for optimizer in optimizers):
            lacking = "optimizer" if has_network else "network"
            raise document.error(
                problem.place, f"no {lacking} is `for` this problem. Name it in one."
            )
    for_network, for_pair, for_all = Partners(on_networks), Partners(optimizers), Partners(stops)
    pairs: Iterable[tuple[Variant, Variant | None]] = itertools.chain(
        ((p, n) for n in networks for p in for_network.at(n.steps) if meets(p, n)),
        ((problem, None) for problem in problems if not resolver.needs_network(problem)),
    )
    for problem, network in pairs:
        steps = {**problem.steps, **(network.steps if network else {})}
        for optimizer in (other for other in for_pair.at(steps) if meets(problem, other)):
            for stop in for_all.at({**steps, **optimizer.steps}):
                yield Combination(problem, network, optimizer, stop)


class _Pairing:
    """Says whether a network or an optimizer goes with a problem, by its key `for`."""

    def __init__(self, problems: list[Variant], others: list[Variant], document: Document) -> None:
        known = list(dict.fromkeys(name for problem in problems for name in self._names(problem)))
        for other in others:
            for name in self._wanted(other):
                if name not in known:
                    message = f"the sweep has no problem '{name}'. {suggest(name, known)}"
                    raise document.error((*other.place, "for"), message)

    def __call__(self, problem: Variant, other: Variant) -> bool:
        wanted = self._wanted(other)
        return not wanted or any(name in wanted for name in self._names(problem))

    @staticmethod
    def _names(problem: Variant) -> list[str]:
        data = problem.data if isinstance(problem.data, dict) else {"type": problem.data}
        return [str(data[key]) for key in ("label", "type") if key in data]

    @staticmethod
    def _wanted(other: Variant) -> list[str]:
        wanted = other.data.get("for", []) if isinstance(other.data, dict) else []
        return [str(name) for name in (wanted if isinstance(wanted, list) else [wanted])]


def check_count(count: int, document: Document, is_least: bool = False) -> None:
    if count > MAX_RUNS:
        raise document.error(
            (),
            f"the sweep has {'at least ' if is_least else ''}{count:,} runs, and the limit is "
            f"{MAX_RUNS:,}. "
            "Use fewer values or repeats, or split it.",
        )
