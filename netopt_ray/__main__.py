"""`python -m netopt_ray` is the `netopt` command."""

from netopt_ray.cli import main

main()
