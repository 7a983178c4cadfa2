"""The files that nodes need for a trial: the agent, its plan, traces and modules."""

import importlib.util
import io
import json
import marshal
import os
import sys
import zipfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from bbrlab.testbed.agent.plan import Plan
from bbrlab.testbed.agent.tasks import quic
from bbrlab.testbed.agent.tasks.program import PATHS_FILE
from bbrlab.testbed.kernel.modules import ModuleSource
from bbrlab.testbed.paths import KERNELS, PACKAGE
from bbrlab.testbed.plan.draft import Setup
from bbrlab.testbed.plan.tools import TOOLS, needed_programs
from bbrlab.testbed.processes import find_program

AGENT_ZIP = "agent.zip"
AGENT_PACKAGE = "bbrlab_agent"
_UNCHECKED_BYTECODE = (1).to_bytes(4, "little") + bytes(8)  # PEP 552's flags, and no hash of the source


def agent_zip() -> bytes:
    return _zipped(PACKAGE / "testbed" / "agent", AGENT_PACKAGE)


@cache
def _zipped(root: Path, package: str) -> bytes:
    """A folder, importable as `package`. A node with another Python passes over the bytecode."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path in sorted(root.rglob("*.py")):
            name, source = f"{package}/{path.relative_to(root)}", path.read_bytes()
            code = marshal.dumps(compile(source, name, "exec", dont_inherit=True))
            archive.writestr(zipfile.ZipInfo(name), source)
            archive.writestr(
                zipfile.ZipInfo(f"{name}c"), importlib.util.MAGIC_NUMBER + _UNCHECKED_BYTECODE + code
            )
    return packed.getvalue()


def needed_modules(setup: Setup) -> list[ModuleSource]:
    """In the order in which they load."""
    modules = [module for algorithm in setup.algorithms for module in algorithm.modules]
    if any(way.settings.trace and way.settings.trace.shaper == "exact" for way in setup.ways.values()):
        modules.append(ModuleSource("sch_trace", (KERNELS / "qdiscs" / "trace" / "sch_trace.c",)))
    if setup.spec.path.wifi:
        modules.append(ModuleSource("sch_wifi", tuple(sorted((KERNELS / "qdiscs" / "wifi").glob("*.[ch]")))))
    return list({module.name: module for module in modules}.values())


def write_inputs(folder: Path, setup: Setup, plan: Plan) -> None:
    folder.mkdir()
    (folder / AGENT_ZIP).write_bytes(agent_zip())
    (folder / "plan.json").write_text(json.dumps(plan))
    if any(flow.tool == "quic" for flow in setup.spec.flows):
        (folder / quic.ENDPOINT_ZIP).write_bytes(_zipped(PACKAGE / "testbed" / "quic", quic.ENDPOINT_PACKAGE))
    write_local_paths(folder, needed_programs([setup]))
    for file in {file for flow in setup.spec.flows for file in TOOLS[flow.tool].files}:
        (folder / file.name).write_bytes(file.read_bytes())
    for way in setup.ways.values():
        if way.trace:
            (folder / way.trace.file_name).write_bytes(way.trace.steps)


def write_local_paths(folder: Path, programs: Iterable[str]) -> None:
    """Say where this machine has the programs, and a Python with aioquic, for a guest that sees its files."""
    (folder / PATHS_FILE).write_text(json.dumps({name: find_program(name) for name in programs}))
    if (folder / quic.ENDPOINT_ZIP).exists():
        (folder / quic.PYTHON_FILE).write_bytes(os.fsencode(sys.executable))
