"""The driver process: it stores the results, tells of the progress, and may work itself."""
