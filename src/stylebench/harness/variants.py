"""A suite's methods, with one variant for each set of parameters."""

import json
import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, get_args

from stylebench.core import registry
from stylebench.core.errors import StylebenchError, unknown
from stylebench.core.validation import from_text
from stylebench.harness.paths import is_file, with_paths
from stylebench.harness.patterns import matching, select
from stylebench.harness.suite import LoadedSuite, MethodEntry, Suite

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
    for entry in _method_entries(loaded.suite):
        params = anchored(entry, entry.params, loaded.folder)
        # A label must not show a value that a setting replaces on some of the data.
        replaced = {
            key for s in loaded.suite.settings if s.method == entry.name for key in s.params
        }
        steady = {key: value for key, value in entry.params.items() if key not in replaced}
        for values in product(*entry.grid.values()):
            swept = dict(zip(entry.grid, values, strict=True))
            override = dict(overrides.get(entry.name, {}))
            if entry.adapter:
                override = {key: from_text(value, None) for key, value in override.items()}
            shown = ({} if entry.label else steady) | swept | override
            label = (entry.label or entry.name) + _in_brackets(shown)
            forced = anchored(entry, swept, loaded.folder) | override
            variant = Variant(entry, label, params, forced)
            if variants.setdefault(label, variant).meaning != variant.meaning and not override:
                raise StylebenchError(
                    f"Two methods are labelled {label!r}. Give each a `label`, or use a `grid`, "
                    "which `settings` do not replace."
                )
    names = {variant.entry.name for variant in variants.values()}
    if not names:
        raise StylebenchError(f"The suite {loaded.name} selects no methods.")
    for name in overrides.keys() - names:
        raise unknown("method to set a parameter of:", name, names)
    return list(variants.values())


def _method_entries(suite: Suite) -> Iterator[MethodEntry]:
    """Resolve wildcards. A broken plugin that only a wildcard picks is left out, with a warning."""
    entries, known = suite.methods, registry.plugins("method")
    for name in known.keys() & suite.own_methods:
        raise StylebenchError(f"{name} is an installed method; give the suite's own another name.")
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


def anchored(entry: MethodEntry, params: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Make the values of `Path` parameters relative to the suite's folder."""
    if entry.adapter:
        return dict(with_paths(dict(params), lambda text: _existing(text, folder)))
    fields = registry.find("method", entry.name).load().model_fields
    paths = {k for k, f in fields.items() if Path in (f.annotation, *get_args(f.annotation))}
    return {
        key: str(folder / value) if key in paths and isinstance(value, str) else value
        for key, value in params.items()
    }


def adapter_fields(entry: MethodEntry, options: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Return the fields of the adapter that an entry defines, with absolute paths."""
    reads = [folder / name for name in entry.files]
    for path in reads:
        if not path.exists():
            raise StylebenchError(f"{entry.name} lists {path} in its files, which does not exist.")
    fields = {"options": options, "reads": reads, "uses_networks": entry.networks}
    if entry.function:
        file, _, name = entry.function.rpartition(":")
        return fields | {"file": folder / file, "name": name}
    if entry.command:
        program, *rest = entry.command
        program = str(folder / Path(program).expanduser()) if "/" in program else program
        rest = with_paths(rest, lambda text: _existing(text, folder))
        return fields | {"arguments": [program, *rest]}
    pattern = str(folder / Path(entry.outputs or "").expanduser())
    return fields | {"pattern": pattern, "paired": entry.paired}


def _existing(text: str, folder: Path) -> str:
    return str(folder / text) if is_file(folder / text) else text


def _in_brackets(params: Mapping[str, Any]) -> str:
    parts = [
        f"{key}={value if isinstance(value, str) else json.dumps(value, default=str)}"
        for key, value in params.items()
    ]
    return f" ({', '.join(parts)})" if parts else ""
