"""Builds what the guests need, and runs each trial in one."""

import json
import shutil
from pathlib import Path
from typing import Any

from bbrlab.testbed import requirements
from bbrlab.testbed.backends.base import Job, Session, TrialFailed
from bbrlab.testbed.backends.payload import needed_modules, write_inputs
from bbrlab.testbed.backends.virtual.guest import Guest, run_guest
from bbrlab.testbed.kernel.build import HZ, cached_kernel, ensure_kernel
from bbrlab.testbed.kernel.modules import ensure_module
from bbrlab.testbed.kernel.source import find_source
from bbrlab.testbed.plan.draft import Setup
from bbrlab.testbed.plan.tools import needed_programs
from bbrlab.testbed.programs import probe_programs

_BASE_MEMORY_MB, _MEMORY_PER_STREAM_MB, _MOST_MEMORY_MB = 192, 0.5, 16_384
# A byte in flight is held by the sender, by the path and, after a loss, by the receiver.
_MEMORY_PER_BYTE_IN_FLIGHT = 6


class VirtualSession(Session):
    def __init__(self, setups: list[Setup], kernel_source: Path | None) -> None:
        programs = needed_programs(setups)
        requirements.insist(requirements.to_run() + requirements.programs(programs))
        source = find_source(kernel_source)
        if not cached_kernel(source):
            requirements.insist(requirements.to_build())
        self._kernel = ensure_kernel(source)
        self._label = self._kernel.label
        self._versions = requirements.tool_versions() | probe_programs(programs)
        sources = {module for setup in setups for module in needed_modules(setup)}
        self._modules = {module: ensure_module(self._kernel, module) for module in sources}

    def kernel(self, setup: Setup) -> str:
        return self._label

    def run(self, job: Job) -> dict[str, Any]:
        inputs, modules = job.folder / "inputs", needed_modules(job.setup)
        write_inputs(inputs, job.setup, job.plan)
        for module in modules:
            shutil.copyfile(self._modules[module], inputs / f"{module.name}.ko")
        (inputs / "modules.json").write_text(json.dumps([module.name for module in modules]))
        python = requirements.mininet_python()
        assert python
        guest = Guest(
            image=self._kernel.image,
            python=python,
            entry="guest",
            folder=job.folder,
            memory_mb=_memory_mb(job.setup),
            seed=job.plan["seed"],
        )
        try:
            run_guest(guest, job.stop, job.report_progress)
        finally:
            shutil.rmtree(inputs, ignore_errors=True)
        failure = job.folder / "failure"
        if failure.exists():
            raise TrialFailed(failure.read_text(errors="replace"))
        return {
            "hz": HZ,
            "tools": self._versions,
            "modules": {module.name: module.hash for module in modules},
        }


def _memory_mb(setup: Setup) -> int:
    """A ceiling: the host only provides the pages that the guest touches."""
    rtt_s = max(lane.rtt_s for lane in setup.lanes)
    in_flight_bytes = sum((way.mean_bps or 0) * rtt_s / 8 + way.buffer_bytes for way in setup.ways.values())
    streams = sum(flow.streams for flow in setup.spec.flows)
    extra_mb = _MEMORY_PER_BYTE_IN_FLIGHT * in_flight_bytes / 1e6 + _MEMORY_PER_STREAM_MB * streams
    return min(_BASE_MEMORY_MB + round(extra_mb), _MOST_MEMORY_MB)
