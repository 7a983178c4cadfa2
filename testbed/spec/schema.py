"""The spec's JSON Schema, for editors, and its reference page. Both are generated from the model."""

import ast
import inspect
from itertools import pairwise
from typing import Any

from bbrlab.testbed.spec import model
from bbrlab.testbed.spec.validation import Section


def json_schema() -> dict[str, Any]:
    schema = model.Spec.model_json_schema()
    for section in (schema, *schema["$defs"].values()):
        # A sweep or `--set` may supply any key, and defaults are held in base units, not as written.
        section.pop("required", None)
        for key in section.get("properties", {}).values():
            key.pop("default", None)
            key.pop("title", None)
    for kind in _kinds(Section):
        section = schema if kind is model.Spec else schema["$defs"].get(kind.__name__)
        for key, meaning in _meanings(kind).items() if section else ():
            section["properties"][key]["description"] = meaning
    shorthands = {kind.__name__: kind.shorthand for kind in _kinds(Section)}
    for name, section in schema["$defs"].items():
        if shorthand := shorthands.get(name):
            schema["$defs"][name] = {"anyOf": [section["properties"][shorthand], section]}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def reference_table() -> str:
    return "\n".join(["| Key | Meaning |", "|---|---|", *_rows(model.Spec, "")])


def _kinds(base: type[Section]) -> list[type[Section]]:
    return [kind for child in base.__subclasses__() for kind in (child, *_kinds(child))]


def _meanings(section: type[Section]) -> dict[str, str]:
    """The docstring under each key. pydantic could read them too, but at every start."""
    docstrings = {}
    for kind in reversed([kind for kind in section.__mro__ if issubclass(kind, Section)]):
        (definition,) = ast.parse(inspect.getsource(kind)).body
        for pair in pairwise(definition.body if isinstance(definition, ast.ClassDef) else ()):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    docstrings[name] = inspect.cleandoc(text)
    return {key: docstrings[name] for key, name in section.keys().items() if name in docstrings}


def _rows(section: type[Section], prefix: str) -> list[str]:
    rows, meanings = [], _meanings(section)
    for key, name in section.keys().items():
        field = section.model_fields[name]
        meaning = " ".join(meanings.get(key, "").split())
        rows.append(f"| `{prefix}{key}` | {meaning}{' Required.' if field.is_required() else ''} |")
        inner = section.section_at((key,))
        if inner and inner not in (model.OneWay, model.Algorithm):
            rows += _rows(inner, f"{prefix}{key}." + {"flows": "N.", "claims": "NAME."}.get(key, ""))
    return rows
