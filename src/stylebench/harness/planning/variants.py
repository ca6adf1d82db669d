"""A suite's methods, with one variant for each set of parameters."""

import json
import logging
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from stylebench.core import registry
from stylebench.core.contracts import dial_fault
from stylebench.core.errors import StylebenchError, require_known
from stylebench.core.limits import check_trials
from stylebench.core.patterns import matching, select
from stylebench.core.validation import from_text
from stylebench.harness.planning.entries import anchored
from stylebench.harness.planning.suite import LoadedSuite, MethodEntry, Suite

log = logging.getLogger("stylebench")


@dataclass(frozen=True)
class Variant:
    """`params` give way to the suite's settings, and `forced` do not."""

    entry: MethodEntry
    label: str
    params: dict[str, Any]
    forced: dict[str, Any]

    @property
    def meaning(self) -> tuple[object, ...]:
        own = self.entry.model_dump(exclude={"label", "params", "grid"})
        return own, self.params, self.forced


def variants_of(loaded: LoadedSuite) -> list[Variant]:
    overrides = loaded.overrides
    variants: dict[str, Variant] = {}
    entries = list(_method_entries(loaded.suite))
    if loaded.suite.sweep_strength:
        entries = [_with_strengths(entry, overrides.get(entry.name, {})) for entry in entries]
    count = sum(math.prod(map(len, entry.grid.values())) for entry in entries)
    check_trials(count, f"The suite {loaded.name}")
    for entry in entries:
        params = anchored(entry, entry.params, loaded.folder)
        swept_values = [
            [(value, anchored(entry, {key: value}, loaded.folder)[key]) for value in values]
            for key, values in entry.grid.items()
        ]
        # A label must not show a value that a setting replaces on some of the data.
        replaced = {
            key for s in loaded.suite.settings if s.method == entry.name for key in s.params
        }
        steady = {key: value for key, value in entry.params.items() if key not in replaced}
        for values in product(*swept_values):
            swept, placed = (
                dict(zip(entry.grid, (v[n] for v in values), strict=True)) for n in (0, 1)
            )
            override = dict(overrides.get(entry.name, {}))
            if entry.adapter:
                override = {key: from_text(value, None) for key, value in override.items()}
            shown = ({} if entry.label else steady) | swept | override
            label = (entry.label or entry.name) + _in_brackets(shown)
            forced = placed | override
            variant = Variant(entry, label, params, forced)
            first = variants.setdefault(label, variant)
            if first is not variant and first.meaning != variant.meaning and not override:
                raise StylebenchError(
                    f"Two methods are labelled {label!r}. Give each a `label`, or use a `grid`, "
                    "which `settings` do not replace."
                )
    names = {variant.entry.name for variant in variants.values()}
    if not names:
        raise StylebenchError(f"The suite {loaded.name} selects no methods.")
    require_known("method to set a parameter of:", overrides, names)
    return list(variants.values())


def _method_entries(suite: Suite) -> Iterator[MethodEntry]:
    """Resolve wildcards. A broken plugin that only a wildcard picks is left out, with a warning."""
    entries, known = suite.methods, registry.plugins("method")
    if taken := known.keys() & suite.own_methods:
        raise StylebenchError(
            f"{min(taken)} is an installed method; give the suite's own another name."
        )
    for name in select("method", [entry.name for entry in entries], [*known, *suite.own_methods]):
        explicit = [entry for entry in entries if entry.name == name]
        if name not in known:
            if not all(entry.adapter for entry in explicit):
                raise StylebenchError(f"Each entry for {name} must say what it runs; use a grid.")
            yield from explicit
            continue
        try:
            known[name].load()
        except StylebenchError as error:
            if explicit:
                raise
            log.warning("%s It is left out.", error)
            continue
        for entry in explicit or [e for e in entries if matching([e.name], [name])][:1]:
            yield entry.model_copy(update={"name": name})


def _with_strengths(entry: MethodEntry, override: Mapping[str, Any]) -> MethodEntry:
    """Make a method's dial of strength its grid, unless it has a grid or the dial has been set."""
    if entry.adapter or entry.grid:
        return entry
    method = registry.find("method", entry.name).load()
    if fault := dial_fault(method):
        raise StylebenchError(f"Method {entry.name}: {fault}")
    if method.strength_dial is None:
        return entry
    parameter, values = method.strength_dial
    if parameter in entry.params or parameter in override:
        return entry
    return entry.model_copy(update={"grid": {parameter: list(values)}})


def _in_brackets(params: Mapping[str, Any]) -> str:
    parts = [
        f"{key}={value if isinstance(value, str) else json.dumps(value, default=str)}"
        for key, value in params.items()
    ]
    return f" ({', '.join(parts)})" if parts else ""
