"""Congestion-control experiments on real Linux TCP, from a YAML spec to a report."""

__version__ = "0.1.0"
