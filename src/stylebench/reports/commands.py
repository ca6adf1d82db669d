"""The shell command that makes a trial's picture again.

`stylebench apply` does where the report holds all that the method saw. Further training pairs, a
matrix, a missing content and a suite's own methods need a suite of one trial.
"""

import json
import re
import shlex
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from stylebench.core import registry
from stylebench.harness.adapters import Adapter
from stylebench.reports.results import Trial

_NAME = "reproduced"


class NoCommand(Exception):
    """Says why a picture has no command."""


def command(trial: Trial, hrefs: Mapping[str, str]) -> list[str]:
    """Return the command in pieces to join with spaces, so that a page can store each once.

    It is for a POSIX shell in the report's folder. `hrefs` has the intact inputs by role.
    """
    if not isinstance(trial["params"], str):
        raise NoCommand("The table does not record this trial's parameters.")
    roles = ["content", "style"]
    roles += ["source"] * (trial["track"] == "paired" and isinstance(trial["source"], str))
    at_hand = not trial["examples_hash"] and all(hrefs.get(role) for role in roles)
    inputs = {role: hrefs[role] for role in roles} if at_hand else {}
    if inputs and (settings := _settings(trial["method"], trial["params"])) is not None:
        return [
            f"stylebench apply {shlex.quote(trial['method'])}",
            *(f"--{role} {shlex.quote(href)}" for role, href in inputs.items()),
            *settings,
            f"--seed {trial['seed']:d} --threads {trial['threads']:d} -o {_NAME}.png",
        ]
    return _through_a_suite(trial, inputs)


def _through_a_suite(trial: Trial, inputs: dict[str, str]) -> list[str]:
    pieces = []
    if inputs:
        table = shlex.join([",".join(inputs), ",".join(f"../{href}" for href in inputs.values())])
        pieces += [f"mkdir -p {_NAME} &&", f"printf '%s\\n' {table} > {_NAME}/cases.csv &&"]
        dataset, size = {"name": f"./{_NAME}", "tracks": [trial["track"]]}, "native"
    elif trial["examples_hash"] or not isinstance(trial["content"], str) or _installed(trial):
        dataset = {"name": trial["dataset"], "cases": [trial["case"]], "tracks": [trial["track"]]}
        size = trial["size"]
    else:
        raise NoCommand("An input is missing from the store.")
    lines = (
        _method_line(trial["method"], trial["params"]),
        f"datasets = {_toml([dataset])}",
        f"sizes = {_toml([size])}",
        f"seeds = [{trial['seed']:d}]",
        f"threads = {trial['threads']:d}",
    )
    return [
        *pieces,
        "printf '%s\\n'",
        *map(shlex.quote, lines),
        # The default timeout must not cut short a trial that was given longer.
        f"""'metrics = ["psnr"]' 'warmup = 0' 'timeout = 1e6' > {_NAME}.toml &&""",
        f"stylebench run {_NAME}.toml --force --store {_NAME}/store --out {_NAME}",
    ]


def _installed(trial: Trial) -> bool:
    return trial["dataset"] in registry.plugins("dataset")


@lru_cache(maxsize=4096)
def _settings(method: str, recorded: str) -> list[str] | None:
    """Return the `--set` flags, or None if text cannot carry these parameters."""
    params = json.loads(recorded)
    if _is_adapter(params):
        return None
    for chosen in _choices(method, params):
        texts = {key: _text(value) for key, value in chosen.items()}
        plain = all(text.isprintable() and text == text.strip() for text in texts.values())
        if plain and _gives(method, texts, params):
            return [shlex.join(["--set", f"{key}={text}"]) for key, text in texts.items()]
    return None


@lru_cache(maxsize=4096)
def _method_line(method: str, recorded: str) -> str:
    params = json.loads(recorded)
    if _is_adapter(params):
        return f"methods = {_toml([_adapter_entry(method, params)])}"
    for chosen in _choices(method, params):
        # TOML has no null, but a parameter that can be null takes it as text, as it does a table.
        given = {k: _text(v) if v is None or _holds_null(v) else v for k, v in chosen.items()}
        if _gives(method, given, params):
            return f"methods = {_toml([{'name': method, 'params': given}])}"
    raise NoCommand(f"The installed {method} does not take the parameters that this trial had.")


def _choices(method: str, params: dict[str, Any]) -> list[dict[str, Any]]:
    """Try the parameters that differ from the defaults first, and then all that have a value."""
    defaults = _made(method, {}) or dict.fromkeys(params)
    changed = {key: value for key, value in params.items() if value != defaults.get(key)}
    return [changed, {k: v for k, v in params.items() if v is not None or k in changed}, params]


def _made(method: str, given: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return all the parameters that the installed method has when it is given these."""
    try:
        return registry.create_method(method, given).model_dump(mode="json")
    except Exception:
        # A stranger's validators may raise anything, and must not cost the report.
        return None


def _gives(method: str, given: Mapping[str, Any], params: dict[str, Any]) -> bool:
    """Check that a command would run with the recorded parameters, if the method is installed.

    A trial from an earlier version lacks the parameters that have been added since.
    """
    if method not in registry.plugins("method"):
        return True
    made = _made(method, given)
    return made is not None and params.items() <= made.items()


def _is_adapter(params: dict[str, Any]) -> bool:
    return params.keys() >= Adapter.model_fields.keys()


def _adapter_entry(method: str, params: dict[str, Any]) -> dict[str, Any]:
    if "pattern" in params:
        raise NoCommand("This picture was made elsewhere, and only scored here.")
    entry = {"name": method, "params": params["options"]}
    if "arguments" in params:
        return entry | {"command": params["arguments"]}
    return entry | {"function": f"{params['file']}:{params['name']}"}


def _text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def _holds_null(value: object) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return any(item is None or _holds_null(item) for item in items)


def _toml(value: object) -> str:
    """Write a value on one line, with every unprintable character spelt out."""
    if isinstance(value, dict):
        keys = (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _toml(key) for key in value)
        pairs = (f"{key} = {_toml(item)}" for key, item in zip(keys, value.values(), strict=True))
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if value is None:
        raise NoCommand("A parameter of this trial is null, which a suite file cannot say.")
    text = json.dumps(value, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text)
