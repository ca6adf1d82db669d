"""What is installed and stored, as `list` and `describe` tell it."""

import inspect
import json
import os
import textwrap
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from stylebench.core import registry
from stylebench.core.contracts import BaseMetric, Method, dial_fault
from stylebench.core.errors import StylebenchError, unknown
from stylebench.core.set_metric import SetMetric
from stylebench.harness.planning import builtin_suites, builtin_text

_WIDTH = 96
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def installed(kind: str) -> list[dict[str, Any]]:
    """Return the suites, or the plugins of one kind. A broken plugin comes with its error."""
    if kind == "suite":
        return [
            {"name": name, "summary": tomllib.loads(builtin_text(name))["description"]}
            for name in builtin_suites()
        ]
    entries = []
    for name, plugin in registry.plugins(kind).items():
        try:
            loaded, error = plugin.load(), None
            summary = "For a set: " * issubclass(loaded, SetMetric) + registry.summary(loaded)
        except StylebenchError as fault:
            summary, error = "", str(fault)
        entries.append(
            {"name": name, "summary": summary, "package": plugin.package, "error": error}
        )
    return entries


def benchmarks(
    store: str | os.PathLike[str] | None, uri: str | None, experiment: str | None
) -> list[dict[str, Any]]:
    from stylebench.harness.store import Store, Tracking

    tracking = Tracking(store, uri, experiment)
    if store is not None:
        tracking.require_existing()
    return [
        {
            "name": b.name,
            "started": b.started,
            "state": b.state,
            "summary": f"{b.started}  {b.state}  {', '.join(b.methods)}",
        }
        for b in (Store(tracking).benchmarks() if tracking.exists else ())
    ]


def describe(name: str) -> str:
    """Return the description of everything that goes by this name."""
    from stylebench.harness.scoring import owner_of

    details = {"method": _method_lines, "metric": _metric_lines, "dataset": _dataset_lines}
    name = owner_of(name)
    sections = [builtin_text(name).rstrip()] if name in builtin_suites() else []
    for kind, lines in details.items():
        if plugin := registry.plugins(kind).get(name):
            loaded = plugin.load()
            citation = getattr(loaded, "citation", "")
            parts = [
                f"{name}: a {kind} from {plugin.package}",
                inspect.cleandoc(loaded.__doc__ or ""),
                textwrap.fill(citation, _WIDTH),
                "\n".join(lines(name, loaded)),
            ]
            sections.append("\n\n".join(part for part in parts if part))
    if not sections and Path(name).is_dir():
        return "\n".join(_dataset_lines(name, None))
    if not sections:
        names = [known for kind in details for known in registry.plugins(kind)]
        raise unknown("name", name, names + builtin_suites())
    return "\n\n".join(sections)


def _method_lines(_name: str, method: type[Method]) -> Iterator[str]:
    yield f"Tracks: {'paired and unpaired' if method.uses_source else 'unpaired'}"
    yield f"Largest picture: {method.max_megapixels:g} megapixels"
    if method.strength_dial and not dial_fault(method):
        parameter, values = method.strength_dial
        yield f"Dial of strength: {parameter} = {', '.join(f'{value:g}' for value in values)}"
    properties = method.model_json_schema().get("properties", {})
    yield "Parameters:" if properties else "Parameters: none"
    for key, schema in properties.items():
        default = json.dumps(schema["default"]) if "default" in schema else "(required)"
        default = "none" if default == "null" else default.strip('"')
        allowed = [_allowed(choice) for choice in schema.get("anyOf", [schema])]
        yield f"  {key} = {default}   [{' or '.join(allowed)}]"
        if "description" in schema:
            yield textwrap.indent(textwrap.fill(schema["description"], _WIDTH - 6), " " * 6)


def _allowed(schema: dict[str, Any]) -> str:
    if "enum" in schema:
        return ", ".join(map(str, schema["enum"]))
    kind = str(schema.get("type", "any")).replace("null", "none")
    bounds = [f"{sign} {schema[key]:g}" for key, sign in _BOUNDS.items() if key in schema]
    return f"{kind} {', '.join(bounds)}".strip()


def _metric_lines(name: str, metric: type[BaseMetric]) -> Iterator[str]:
    from stylebench.harness.scoring import columns_of, set_columns_of

    yield f"{'Higher' if metric.higher_is_better else 'Lower'} is better."
    yield f"Version: {metric.version}. Network: {metric.network or 'none'}."
    yield f"Largest picture: {metric.max_megapixels:g} megapixels"
    if issubclass(metric, SetMetric):
        yield f"It scores a method's whole set of outputs, against their {metric.against}s."
        yield f"A set of fewer than {metric.least_pictures} pictures is scored with a warning."
        yield f"Numbers for each set: {', '.join(set_columns_of(name, metric))}"
        return
    yield "Columns:"
    for column in columns_of(name, metric):
        relative = ", divided by the content's own distance" if column.relative else ""
        yield f"  {column.name}: against the {column.against}{relative}"


def _dataset_lines(name: str, _dataset: type | None) -> Iterator[str]:
    from stylebench.harness.planning import open_dataset

    if name != "folder":
        cases = open_dataset(name, Path.cwd())[2]
        yield f"{len(cases)} cases:"
        yield from (f"  {case}" for case in cases)
