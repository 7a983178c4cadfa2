"""The import graph, as docs/architecture.md describes it."""

import ast
import graphlib
import importlib.util
import sys

from tests.support import ROOT

FILES = {
    ".".join(["bbrlab", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(".__init__"): path
    for folder in ("analysis", "testbed")
    for path in (ROOT / folder).rglob("*.py")
}


def imports(module, at_start=False):
    """With `at_start`, only those that importing the module runs."""
    tree = ast.parse(FILES[module].read_text())
    package = module if FILES[module].name == "__init__.py" else module.rpartition(".")[0]
    found = set()
    for node in tree.body if at_start else ast.walk(tree):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            found |= {name if (name := f"{base}.{alias.name}") in FILES else base for alias in node.names}
    return found - {module}


def imported_by(prefix):
    return {name for module in FILES if module.startswith(prefix) for name in imports(module)}


def test_there_is_no_import_cycle():
    graph = {module: imports(module, at_start=True) & FILES.keys() for module in FILES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > 200


def test_analysis_never_imports_the_testbed():
    assert not [name for name in imported_by("bbrlab.analysis") if name.startswith("bbrlab.testbed")]


def test_nothing_below_the_command_line_imports_it():
    cli = "bbrlab.testbed.cli"
    users = [module for module in FILES if any(name.startswith(cli) for name in imports(module))]
    assert users and all(module.startswith(cli) for module in users)


def test_the_agent_needs_only_the_standard_library_and_mininet():
    agent = "bbrlab.testbed.agent"
    foreign = {name.partition(".")[0] for name in imported_by(agent) if not name.startswith(agent)}
    assert foreign - sys.stdlib_module_names == {"mininet"}
