"""Limits far above real use, so that a mistake or a damaged file cannot exhaust the machine."""

from netopt_ray.core.errors import InputError

# Of a file, and again of what it unpacks to.
MAX_BYTES = 512 * 2**20
MAX_NODES = 5_000_000
MAX_EDGES = 20_000_000
# Of a table or a dense matrix.
MAX_CELLS = 100_000_000


def check_count(count: float, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {things} are more than the limit of {limit:,}.")


def check_bytes(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{what} is larger than the limit of {MAX_BYTES // 2**20} MiB.")
