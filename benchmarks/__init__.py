"""netopt beside its peers. `make benchmarks` runs them all; see docs/performance.md."""
