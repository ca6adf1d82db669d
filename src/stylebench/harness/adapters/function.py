"""A function in a Python file, as a method."""

import importlib.util
import inspect
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from stylebench.core.case import Case, Image
from stylebench.core.context import Context
from stylebench.core.errors import Declined, StylebenchError, explain, unknown
from stylebench.core.hashing import hash_file, hash_values
from stylebench.core.images import as_image
from stylebench.harness.adapters.base import Adapter, with_local_imports

_OFFERED = ("source", "seed", "threads")


class Function(Adapter):
    """Calls `name(content, style)`, with those of source, seed and threads that it declares."""

    file: Path
    name: str

    @model_validator(mode="after")
    def _callable_as_given(self) -> Self:
        if not self.file.is_file():
            raise StylebenchError(f"There is no file {self.file}.")
        signature = self._signature()
        named = [name for name in list(signature.parameters)[2:] if name not in _OFFERED]
        open_ended = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
        for key in self.options:
            if key in _OFFERED or not (key in named or open_ended):
                raise unknown(f"{self.name} parameter", key, named)
        offered = {name: None for name in _OFFERED if name in signature.parameters}
        try:
            signature.bind(None, None, **offered, **self.options)
        except TypeError as error:
            raise StylebenchError(
                f"{self.name} in {self.file} cannot be called as {self.name}(content, style): "
                f"{error}."
            ) from None
        return self

    @property
    def summary(self) -> str:
        own = (inspect.getdoc(self._function()) or "").partition("\n")[0]
        return own or f"The function {self.name} in {self.file.name}."

    @property
    def takes_source(self) -> bool:
        return "source" in self._signature().parameters

    def sources(self) -> list[Path]:
        return [*with_local_imports(self.file), *super().sources()]

    def prepare(self) -> None:
        self._call, self._declared = self._function(), self._signature().parameters

    def apply(self, case: Case, context: Context) -> Image:
        declared = self._declared
        offered: dict[str, Any] = {"threads": context.threads}
        if "seed" in declared:
            offered["seed"] = int(context.rng.integers(2**31))
        if case.source is not None:
            offered["source"] = case.source
        elif "source" in declared and declared["source"].default is inspect.Parameter.empty:
            raise Declined(f"{self.name} needs a source.")
        arguments = {name: value for name, value in offered.items() if name in declared}
        output = self._call(case.content, case.style, **arguments, **self.options)
        return as_image(output, "function's output")

    def _signature(self) -> inspect.Signature:
        return inspect.signature(self._function())

    def _function(self) -> Callable[..., Any]:
        names = _loaded(self.file, hash_file(self.file))
        if not callable(names.get(self.name)):
            functions = (name for name, value in names.items() if inspect.isfunction(value))
            raise unknown(f"function in {self.file}:", self.name, functions)
        function: Callable[..., Any] = names[self.name]
        return function


@cache
def _loaded(file: Path, version: str) -> dict[str, Any]:
    name = f"_stylebench_{hash_values(str(file), version)}"
    spec = importlib.util.spec_from_loader(name, None)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    module.__file__ = str(file)
    if str(file.parent) not in sys.path:
        sys.path.insert(0, str(file.parent))
    try:
        # Cached bytecode would miss an edit of the same length within one second.
        with redirect_stdout(sys.stderr):
            exec(compile(file.read_bytes(), file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise StylebenchError(f"{file} failed to import: {explain(error)}") from error
    return vars(module)
