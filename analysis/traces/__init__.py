"""Capacity traces. Nothing here imports a heavy library, because `bbrlab check` reads traces."""

from bbrlab.analysis.traces.catalogue import locate
from bbrlab.analysis.traces.read import read_trace
from bbrlab.analysis.traces.trace import Trace

__all__ = ["Trace", "locate", "read_trace"]
