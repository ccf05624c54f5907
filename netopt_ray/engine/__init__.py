"""Running sweeps. The only package that imports Ray, and only in the modules that use it."""
