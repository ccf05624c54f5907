"""The models, a folder each. netopt finds every folder here, and reads its `MODEL`."""

# Folders of the first release do not say which problems were built in. These were.
FIRST_PROBLEMS = (
    *("pinning-drivers", "pinning-gains", "pinning-joint", "pinning-weights"),
    *("chaos-pinning", "cascade-capacity", "epidemic-weights", "function"),
)
