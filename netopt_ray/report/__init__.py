"""Statistics, figures and the HTML page of a sweep, made from its tables alone."""

from netopt_ray.report.report import Report, write_report

__all__ = ["Report", "write_report"]
