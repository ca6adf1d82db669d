"""What a worker really loaded and read, and whether all of it is still as it was."""

import os
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from stylebench.core.hashing import hash_file, hash_values
from stylebench.harness.processes import THREAD_VARIABLES, listing, signature
from stylebench.harness.provenance.digests import INERT_LIBRARIES, library_state, package_hash

_ABSENT = "absent"
_EDITED, _REWRITTEN = "edited", "rewritten"
# Their compiled parts take files only as Python opens them, or through a function that is watched.
_WATCHED_LIBRARIES = {"numpy", "scipy", "PIL", "skimage", "sklearn", "pandas", "pydantic_core"}
_WATCHED_LIBRARIES |= {"torch", "torchvision", "functorch", "triton", "cuda", *INERT_LIBRARIES}
_OPENS_FILES = re.compile(rb"\0_?(?:f?open(?:at)?(?:64)?)\0|basic_filebuf|basic_ifstream")
_LINKS = re.compile(rb"\0lib([\w+-]+?)(?:-[0-9a-f]{8})?\.so[.\d]*(?=\0)")
_RUNTIMES = {b"c", b"m", b"dl", b"rt", b"pthread", b"gomp", b"omp", b"stdc++", b"gcc_s"}
_LARGEST_SCANNED = 30_000_000
_HARNESS = ("core", "harness", "cli", "reports")
_KINDS = {
    "file": "",
    "path": "",
    "folder": "the list of files in ",
    "times": "the size or age of ",
    "cwd": "the working folder",
    "variable": "the variable ",
    "library": "the package ",
    "package": "the package ",
}


@dataclass
class Dependencies:
    """The state of each thing that a method used, by "KIND:NAME".

    Attributes:
        unseen: What the method does that may read files out of sight, if anything.
        edited: What changed between being read and the end of the trial, if anything.
    """

    states: dict[str, str] = field(default_factory=dict)
    unseen: str = ""
    edited: str = ""

    @property
    def digest(self) -> str:
        return hash_values(self.states, self.unseen, self.edited)[:16]

    def first_change(self, env: Mapping[str, str]) -> str:
        """Name something that is no longer as recorded. `env` is the method's own variables."""
        for key, state in self.states.items():
            kind, _, name = key.partition(":")
            if kind == "variable":
                now = _variable_state(env.get(name, os.environ.get(name)))
            else:
                now = _present_state(kind, name)
            if now != state:
                return _in_words(key)
        return ""

    def conflict_with(self, other: "Dependencies") -> str:
        """Name something that the two saw in different states."""
        for key, state in self.states.items():
            states = {state, other.states.get(key, state)} - {_REWRITTEN, _ABSENT}
            if len(states) > 1 and key.startswith(("file:", "library:", "package:")):
                return _in_words(key)
        return ""

    def seen_from_here(self, carried: Iterable[str], libraries: dict[str, str]) -> "Dependencies":
        """Return what this machine can check of a record that another machine made.

        That machine has shown that it has the same versions, and the files with these hashes.
        `libraries` remembers the states of packages here, which take long to find.
        """
        known, states = {digest[:16] for digest in carried}, {}
        for key, state in self.states.items():
            kind, _, name = key.partition(":")
            if kind in ("library", "package") and state != _EDITED:
                libraries[key] = states[key] = libraries.get(key) or _present_state(kind, name)
            elif kind not in ("variable", "cwd") and not (kind == "file" and state in known):
                states[key] = state
        return replace(self, states=states)


class Resolver:
    """Turns one worker's observations into hashes. Each is taken once, as its file was read."""

    def __init__(self) -> None:
        self._states: dict[str, str] = {}

    def resolve(self, seen: Mapping[str, Any]) -> Dependencies:
        own_python = not seen.get("foreign")
        found = Dependencies(unseen=next(iter(seen["unseen"]), ""))
        states = found.states
        for path, read_as in seen["files"].items():
            states[f"file:{path}"] = self._file(path, read_as)
        states |= {f"folder:{path}": _listed(names) for path, names in seen["folders"].items()}
        states |= {f"path:{path}": str(there) for path, there in seen["present"].items()}
        states |= {f"times:{path}": _times_state(status) for path, status in seen["times"].items()}
        states |= {"cwd:": seen["cwd"]} if seen["cwd"] else {}
        states |= {
            f"variable:{name}": _variable_state(value)
            for name, value in _variables(seen).items()
            if name not in THREAD_VARIABLES
        }
        for name, path in seen["libraries"].items():
            if name not in INERT_LIBRARIES and "_editable_" not in name:
                key = f"library:{name if own_python and _library_path(name) == path else path}"
                states[key] = self._library(key, path, seen["started"])
        for key in {f"package:{name}" for name in map(_own_package, seen["own"]) if name}:
            states[key] = self._states.get(key) or package_hash(key.partition(":")[2])[:16]
            self._states[key] = states[key]
        for path, library in seen["compiled"].items():
            if library not in _WATCHED_LIBRARIES and _may_open_files(path, signature(path)):
                what = library or Path(path).name
                found.unseen = found.unseen or f"loads {what}, whose compiled code can read files"
        # A file that the method itself rewrites stops reuse, but nobody has edited it.
        states |= {f"file:{path}": _REWRITTEN for path in seen["written"]}
        edited = (key for key, state in states.items() if state == _EDITED)
        found.edited = next(map(_in_words, edited), "")
        return found

    def _file(self, path: str, read_as: tuple[int, ...] | None) -> str:
        key = f"file:{path}"
        if key not in self._states:
            state = _file_state(path)
            self._states[key] = state if signature(path) == read_as else _EDITED
        elif signature(path) != read_as and _file_state(path) != self._states[key]:
            # It may have been read again, so nobody knows which version made the picture.
            self._states[key] = _EDITED
        return self._states[key]

    def _library(self, key: str, path: str, started_ns: int) -> str:
        if key not in self._states:
            state = library_state(path)
            self._states[key] = state.digest if state.changed_ns <= started_ns else _EDITED
        return self._states[key]


def _variables(seen: Mapping[str, Any]) -> dict[str, str | None]:
    """Add the search path where it decided which module was found."""
    variables = dict(seen["variables"])
    search = seen["search_path"]
    folders = tuple(f"{Path(entry).absolute()}/" for entry in (search or "").split(":") if entry)
    if any(path.startswith(folders) for path in seen["modules"].values()):
        variables["PYTHONPATH"] = search
    return variables


def _own_package(module: str) -> str:
    """Return the part of stylebench that holds a module, unless every method depends on it."""
    parts = module.split(".")
    if parts[1] in _HARNESS or parts[1:] == ["methods"]:
        return ""
    return ".".join(parts[: 3 if parts[1] == "methods" else 2])


def _present_state(kind: str, name: str) -> str:
    if kind == "file":
        return _file_state(name)
    if kind == "folder":
        return _listed(listing(name))
    if kind == "path":
        return str(signature(name) is not None)
    if kind == "times":
        return _times_state(signature(name))
    if kind == "cwd":
        return str(Path.cwd())
    if kind == "library":
        path = name if name.startswith("/") else _library_path(name)
        return library_state(path).digest if path else _ABSENT
    with suppress(ImportError):
        return package_hash(name)[:16] if name.startswith("stylebench.") else _ABSENT
    return _ABSENT


def _file_state(path: str) -> str:
    with suppress(OSError, ValueError):
        return hash_file(Path(path))[:16] if Path(path).is_file() else _ABSENT
    return _ABSENT


def _times_state(status: tuple[int, ...] | None) -> str:
    return hash_values(status and status[:2])[:16]


def _listed(names: list[str] | None) -> str:
    return _ABSENT if names is None else hash_values(names)[:16]


def _variable_state(value: str | None) -> str:
    # A value may be a secret, so the store gets too little of its hash to confirm a guess.
    return _ABSENT if value is None else hash_values(value)[:6]


def _library_path(name: str) -> str:
    """Return where a worker would find a package, without importing it."""
    spec = PathFinder.find_spec(name, sys.path)
    return next(iter(spec.submodule_search_locations or [spec.origin or ""]), "") if spec else ""


@cache
def _may_open_files(path: str, state: tuple[int, ...] | None) -> bool:
    """Look in a compiled module for the C library's ways to open a file, and other libraries."""
    if state is None or state[0] > _LARGEST_SCANNED:
        return True
    code = Path(path).read_bytes()
    return bool(_OPENS_FILES.search(code) or set(_LINKS.findall(code)) - _RUNTIMES)


def _in_words(key: str) -> str:
    kind, _, name = key.partition(":")
    return _KINDS[kind] + name
