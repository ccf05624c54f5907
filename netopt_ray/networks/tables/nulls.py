"""What databases and statistics programs write in place of a missing label."""

import re
from collections.abc import Collection
from itertools import compress

import numpy as np

from netopt_ray.core.errors import InputError
from netopt_ray.core.text import quoted
from netopt_ray.core.wording import counted
from netopt_ray.networks.tables.header import Listing


def _spellings(words: str) -> frozenset[str]:
    return frozenset(spell(w) for w in words.split() for spell in (str, str.lower, str.upper))


_NO_LABELS = _spellings("<NA> N/A (Null) <Null> [Null] <nil> (blank)") | {"\\N", "\\\\N"}
# Among words, these may be labels: NA is Namibia.
NULLS = _NO_LABELS | _spellings("Null None NA NaN NaT Nil Missing Undefined n.a. - -- – — ? .")
_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.0)?")


def without_null_ends(
    listing: Listing, tails: list[str], heads: list[str]
) -> tuple[list[str], list[str]]:
    """Leave out the rows that lack an end, and note the markers that could be labels."""
    if not (found := NULLS.intersection(tails) | NULLS.intersection(heads)):
        return tails, heads
    labels = {*tails, *heads} - found
    are_numbered = all(map(_NUMBER.fullmatch, labels))
    has_others = any(map(found.isdisjoint, zip(tails, heads, strict=True)))
    nulls = found if are_numbered and has_others else found & _NO_LABELS
    listing.notes += nulls_as_nodes(found - nulls)
    if not nulls:
        return tails, heads
    kept = np.array([nulls.isdisjoint(ends) for ends in zip(tails, heads, strict=True)])
    why = f"with the null marker {_listed(nulls)} for an end"
    if not kept.any():
        raise InputError(f"it has only rows {why}. Give each edge both ends.")
    first = listing.body.place(int(kept.argmin()))
    listing.notes.append(f"{counted(int((~kept).sum()), 'row')} {why} left out, from {first} on")
    listing.body = listing.body[kept]
    return list(compress(tails, kept)), list(compress(heads, kept))


def nulls_as_nodes(labels: Collection[str]) -> list[str]:
    if not (found := NULLS.intersection(labels)):
        return []
    return [f"{_listed(found)} read as a node: if it is a null marker, remove it from the file"]


def _listed(markers: Collection[str]) -> str:
    return " or ".join(map(quoted, sorted(markers)))
