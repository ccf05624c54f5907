from hypothesis import given
from hypothesis import strategies as st

from netopt_ray.engine.work.slicing import slices_of


def sizes(*arguments):
    return [rows.stop - rows.start for rows in slices_of(*arguments)]


def test_slices_shrink_and_fill_whole_lanes():
    assert sizes(160, 2, 28, 8) == [48, 48, 24, 24, 8, 8]
    assert sizes(50, 2, 2, 8) == [32, 18]
    assert sizes(1, 4, 9, 1) == [1]


@given(st.integers(1, 3000), st.integers(2, 64), st.integers(0, 500), st.sampled_from([1, 8]))
def test_slices_cover_each_row_once_in_order(rows, cores, more, lanes):
    parts = [range(rows)[part] for part in slices_of(rows, cores, cores + more, lanes)]
    assert all(parts)
    assert all(part.start % lanes == 0 for part in parts)
    assert [row for part in parts for row in part] == list(range(rows))
