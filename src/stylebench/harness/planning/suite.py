"""Suite files: what to compare."""

import os
import re
import tomllib
from collections.abc import Collection, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from stylebench.core import registry
from stylebench.core.devices import device_name
from stylebench.core.errors import StylebenchError, unknown
from stylebench.core.formats import require_format
from stylebench.core.sizes import parse_size
from stylebench.core.user_files import read_text, with_slashes
from stylebench.core.validation import validated
from stylebench.harness.adapters import PICKLED_PREFIX, Pickled
from stylebench.harness.outputs import Fit
from stylebench.harness.planning.python_objects import method_entries, plain
from stylebench.harness.processes import THREAD_VARIABLES

Track: TypeAlias = Literal["paired", "unpaired"]

FORMAT = 1
# The VGG metrics are slow, and need a 550 MB download.
DEFAULT_METRICS = ["*", "!*-vgg"]
_ADAPTERS = ("function", "command", "outputs")
_STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*"|"[^"\n]*"|'[^'\n]*'|#.*""")
_MEGABYTES = {"": 1, "m": 1, "g": 1000, "mi": 1.048576, "gi": 1073.741824}


def _size(value: object) -> int | None:
    try:
        return parse_size(value)
    except StylebenchError:
        raise ValueError("a size is the long side in pixels, or native") from None


def _megabytes(value: object) -> object:
    if not isinstance(value, str):
        return value
    if not (found := re.fullmatch(r"(\d+\.?\d*) *(?:([mg]i?)b?)?", value.strip().lower())):
        raise ValueError("give megabytes, or a unit as in 500MB or 2GB")
    return float(found[1]) * _MEGABYTES[found[2] or ""]


def _as_text(value: object) -> object:
    return str(value) if type(value) in (int, float) else value


def _in_lower_case(values: dict[str, Any]) -> dict[str, Any]:
    """Lower the keys, but for one that is there both ways, which then counts as unknown."""
    values = {str(key): value for key, value in values.items()}
    lowered = [key.lower() for key in values]
    return {k.lower() if lowered.count(k.lower()) == 1 else k: v for k, v in values.items()}


class _Table(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        if isinstance(values, str) and "name" in cls.model_fields:
            return {"name": values}
        values = _in_lower_case(values) if isinstance(values, dict) else values
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(str(unknown("key", key, cls.model_fields)))
        return values


class MethodEntry(_Table):
    """An installed method, or with `function`, `command` or `outputs` one of the suite's own."""

    name: str
    label: str | None = Field(None, min_length=1, max_length=100)
    params: dict[str, Any] = {}
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = {}
    function: str | Pickled | None = None
    prepare: str | None = None
    python: str | None = None
    command: list[str] | None = Field(None, min_length=1)
    cwd: str | None = None
    env: dict[str, Annotated[str, BeforeValidator(_as_text)]] = {}
    outputs: str | None = None
    fit: Fit = "auto"
    paired: bool = False
    files: list[str] | None = None
    networks: list[str] = []
    citation: str = ""
    # Where its relative paths start, if it was not read from the suite's file.
    relative_to: Path | None = None

    @property
    def adapter(self) -> str | None:
        if isinstance(self.function, Pickled) and self.function.is_method:
            return "instance"
        return next((kind for kind in _ADAPTERS if getattr(self, kind) is not None), None)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        writes_folder = any("_dir}" in text for text in self.command or ())
        kinds = ("function", "command") if writes_folder else _ADAPTERS
        if sum(getattr(self, kind) is not None for kind in kinds) > 1:
            raise ValueError(
                "give only one of function, command and outputs, unless outputs names the files "
                "that a command writes in {output_dir}"
            )
        if self.adapter is None and (self.files or self.networks):
            raise ValueError("files and networks go with a function, a command or outputs")
        if (self.cwd or self.env) and self.adapter not in ("function", "command"):
            raise ValueError("cwd and env go with a function or a command")
        if (self.python or self.prepare) and self.adapter != "function":
            raise ValueError("python and prepare go with a function")
        if self.python and isinstance(self.function, Pickled):
            raise ValueError("python goes with a function in a file, given as FILE.py:NAME")
        if any(not name or "=" in name or "\0" in name + text for name, text in self.env.items()):
            raise ValueError("env needs names without '=', and text without NUL")
        if counts := sorted(self.env.keys() & set(THREAD_VARIABLES)):
            raise ValueError(f"{counts[0]} would belie the recorded thread count; set threads")
        if self.paired and self.adapter != "outputs":
            raise ValueError("paired goes with outputs; others are paired if they take a source")
        if isinstance(self.function, str) and not self.function.startswith(PICKLED_PREFIX):
            _require_file_and_name(self.function)
        if self.adapter and not re.fullmatch(r"\w[^*?\[\],]{0,99}", self.name):
            raise ValueError(f"{self.name!r} needs a letter or digit first, and none of * ? [ ] ,")
        return self


def _require_file_and_name(function: str) -> None:
    if not function.rpartition(".py:")[0]:
        raise ValueError(f"function is {function!r}; give FILE.py:NAME")


class Subset(_Table):
    """The only cases that run at one size, for one method, or both."""

    size: int | None = Field(None, ge=1, le=65535)
    method: str | None = None
    cases: list[str]


class DatasetEntry(_Table):
    """An installed dataset or a folder, or with `content` and `style` two folders to cross."""

    name: str = ""
    content: str | None = None
    style: str | None = None
    cases: list[str] = Field(["*"], min_length=1)
    tracks: list[Track] = Field(["paired"], min_length=1)
    without: list[str] = []
    subsets: list[Subset] = []

    @model_validator(mode="after")
    def _named(self) -> Self:
        if self.content and self.style:
            content, style = (Path(with_slashes(text)) for text in (self.content, self.style))
            usual = (content.name, style) == ("content", content.parent / "style")
            self.name = self.name or usual * content.parent.name or f"{content.stem}+{style.stem}"
        elif (self.content, self.style) != (None, None):
            raise ValueError("give both content and style, or neither")
        elif not self.name:
            raise ValueError("name is required, or content and style")
        return self

    def subsets_after(self, replaced: Collection[str]) -> list[Subset]:
        """Whoever replaces these keys of a suite expects all that they ask for to run."""
        if "sizes" in replaced or "cases" in replaced:
            return []
        return [s for s in self.subsets if s.method is None or "methods" not in replaced]


class Setting(_Table):
    """Parameters that a method takes on some of the data only."""

    method: str
    dataset: str
    cases: list[str] = ["*"]
    params: dict[str, Any]


class Suite(_Table):
    format: int = FORMAT
    description: str = ""
    extends: str | None = None
    methods: list[MethodEntry] = []
    sweep_strength: bool = False
    datasets: list[DatasetEntry] = []
    settings: list[Setting] = []
    metrics: list[str] = DEFAULT_METRICS
    metric_device: Annotated[str, AfterValidator(device_name)] = "cpu"
    sizes: list[Annotated[int | None, BeforeValidator(_size)]] = Field([256], min_length=1)
    seeds: list[Annotated[int, Field(ge=0, lt=2**63)]] = Field([0], min_length=1)
    repeats: int = Field(1, ge=1, le=100)
    repeated_cases: int | None = Field(None, ge=1)
    warmup: int = Field(1, ge=0, le=100)
    threads: int | None = None
    timeout: float = Field(600, gt=0, le=10**6)
    memory_limit: Annotated[float | None, Field(gt=0), BeforeValidator(_megabytes)] = None

    @property
    def own_methods(self) -> list[str]:
        """The names of the methods that the suite itself defines."""
        return [entry.name for entry in self.methods if entry.adapter]


class LoadedSuite(BaseModel):
    """A suite with what it extends filled in, and the parameters that `--set` forces by method.

    Its paths are relative to `folder`.
    """

    model_config = ConfigDict(defer_build=True)

    name: str
    folder: Path
    suite: Suite
    inherited: list[Setting]
    overrides: dict[str, dict[str, Any]] = {}


def builtin_suites() -> list[str]:
    entries = files(__package__).joinpath("suites").iterdir()
    return sorted(entry.name.removesuffix(".toml") for entry in entries)


def builtin_text(name: str) -> str:
    if name not in builtin_suites():
        raise unknown("suite", name, builtin_suites())
    return files(__package__).joinpath("suites", f"{name}.toml").read_text("utf-8")


def load_suite(suite: str | os.PathLike[str] | Mapping[str, Any]) -> LoadedSuite:
    """Read a built-in suite by name, a TOML file, or the mapping that such a file would hold."""
    if isinstance(suite, Mapping):
        values = plain(suite)
        if isinstance(values.get("methods"), list):
            values["methods"] = method_entries(values["methods"])
        return _checked(values, "The suite", "suite", Path.cwd())
    if not isinstance(suite, str | os.PathLike):
        raise StylebenchError(
            f"The suite is a {type(suite).__name__}; give a name, a file or a mapping. "
            "Methods go in methods=[...]."
        )
    path = Path(suite)
    if str(suite) not in builtin_suites() and (path.suffix or path.is_file()):
        return _parsed(read_text(path), str(path), path.stem, path.absolute().parent)
    return _parsed(builtin_text(str(suite)), str(suite), str(suite), Path.cwd())


def _toml(text: str, origin: str) -> dict[str, Any]:
    """Read TOML, where a string that is invalid for its backslashes is a Windows path."""

    def mended(string: re.Match[str]) -> str:
        if string[0].startswith('"'):
            try:
                tomllib.loads(f"key = {string[0]}")
            except tomllib.TOMLDecodeError:
                return re.sub(r"\\\\?", r"\\\\", string[0])
        return string[0]

    for attempt in (text, _STRING_OR_COMMENT.sub(mended, text)):
        try:
            return tomllib.loads(attempt)
        except tomllib.TOMLDecodeError as error:
            fault = error
    raise StylebenchError(f"{origin} is not valid TOML: {fault}.")


def _parsed(text: str, origin: str, name: str, folder: Path) -> LoadedSuite:
    return _checked(_toml(text, origin), origin, name, folder)


def _checked(values: dict[str, Any], origin: str, name: str, folder: Path) -> LoadedSuite:
    values = _in_lower_case(values)
    require_format(origin, values.get("format", FORMAT), FORMAT)
    inherited = []
    if extends := validated(Suite, values, origin).extends:
        base = _parsed(builtin_text(extends), extends, extends, folder)
        inherited = base.inherited + base.suite.settings
        for entry in base.suite.datasets:
            entry.subsets = entry.subsets_after(values)
        # Whoever asks for repeats expects them on every case.
        dropped = {"settings", "description", *(["repeated_cases"] if "repeats" in values else [])}
        values = base.suite.model_dump(exclude=dropped) | values
    suite = validated(Suite, values, origin)
    _check_setting_targets(suite)
    return LoadedSuite(name=name, folder=folder, suite=suite, inherited=inherited)


def _check_setting_targets(suite: Suite) -> None:
    """Refuse settings and exceptions for a method or dataset that the suite file cannot mean."""
    labels = [entry.label for entry in suite.methods if entry.label]
    methods = {*registry.plugins("method"), *suite.own_methods, *labels}
    for entry in suite.datasets:
        for name in (*entry.without, *(subset.method for subset in entry.subsets)):
            if name and name not in methods and not re.search(r"[*?[(]", name):
                raise unknown(f"method under {entry.name}:", name, methods)
    datasets = {Path(with_slashes(entry.name)).name for entry in suite.datasets}
    datasets |= set(registry.plugins("dataset"))
    for setting in suite.settings:
        if setting.method not in suite.own_methods:
            registry.find("method", setting.method)
        if Path(with_slashes(setting.dataset)).name not in datasets:
            raise unknown("dataset in settings:", setting.dataset, datasets)
