"""Congestion-control experiments on real Linux TCP, from a YAML spec to a report.

The names below are the Python API (docs/analysis.md). Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bbrlab.analysis.api import anova, cdf, compare, time_series
    from bbrlab.analysis.errors import BbrlabError, InputError
    from bbrlab.analysis.export import export_flent
    from bbrlab.analysis.inspection import inspect_file
    from bbrlab.analysis.loading import load
    from bbrlab.analysis.report import write_report
    from bbrlab.analysis.traces import read_trace

__version__ = "0.1.0"
__all__ = [
    "BbrlabError",
    "InputError",
    "anova",
    "cdf",
    "compare",
    "export_flent",
    "inspect_file",
    "load",
    "read_trace",
    "time_series",
    "write_report",
]

_MODULES = {
    **dict.fromkeys(("anova", "cdf", "compare", "time_series"), "api"),
    **dict.fromkeys(("BbrlabError", "InputError"), "errors"),
    "export_flent": "export",
    "inspect_file": "inspection",
    "load": "loading",
    "read_trace": "traces",
    "write_report": "report",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'bbrlab' has no attribute {name!r}")
    return getattr(import_module(f"bbrlab.analysis.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
