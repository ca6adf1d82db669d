"""The public functions and classes, and their docstrings' sections.

Run as a script, it writes the API reference: python public_api.py docs/api.md
"""

import inspect
import re
import sys
import textwrap
from importlib import import_module
from pathlib import Path

MODULES = ("stylebench", "stylebench.archetypes", "stylebench.study", "stylebench.testing")
LISTS = ("Args", "Attributes", "Class attributes", "Raises")
_SECTION = re.compile(rf"^({'|'.join(LISTS)}|Returns|Yields|Examples?):\n", re.MULTILINE)
_OPENING = """\
# API reference

These names are the public Python API, and keep working from one release to the next. All others are
private. [Commands and Python](usage.md) shows how they fit together, and the
[glossary](glossary.md) explains the terms. `make api-reference` writes this page from the
docstrings, and the tests run every example in an empty folder.
"""


def public():
    """Return every public function and class by its full name."""
    modules = [import_module(name) for name in MODULES]
    found = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}
    return {name: item for name, item in found.items() if not inspect.ismodule(item)}


def members(item):
    """Return a class's public methods and properties, but for those that a library gives it."""
    ours = [
        base for base in getattr(item, "__mro__", ()) if base.__module__.startswith("stylebench")
    ]
    names = dict.fromkeys(name for base in ours for name in vars(base) if name[0] != "_")
    found = {name: inspect.getattr_static(item, name) for name in names}
    found = {
        name: getattr(own, "fget", getattr(own, "__func__", own)) for name, own in found.items()
    }
    return {
        name: own
        for name, own in found.items()
        if inspect.isfunction(own) and own.__module__.startswith("stylebench")
    }


def parameters(item):
    """Return what a caller can pass. An error's message and a plugin's own fields are left out."""
    if inspect.isclass(item) and (inspect.isabstract(item) or issubclass(item, Exception)):
        return []
    given = inspect.signature(item).parameters.values()
    return [parameter for parameter in given if parameter.name not in ("self", "cls")]


def sections(item):
    """Return a docstring's parts by their headings, and its opening under ""."""
    opening, *rest = _SECTION.split(inspect.cleandoc(item.__doc__ or ""))
    headings = [heading.replace("Examples", "Example") for heading in rest[::2]]
    texts = [textwrap.dedent(text).strip() for text in rest[1::2]]
    return {"": opening.strip(), **dict(zip(headings, texts, strict=True))}


def entries(text):
    """Return the names and descriptions in a section such as Args."""
    found = re.findall(r"^\**([\w, ]+): (.*(?:\n +.*)*)", text, re.MULTILINE)
    return [(names, " ".join(words.split())) for names, words in found]


def reference():
    names = public()
    parts = [_OPENING, "| Name | Purpose |\n|---|---|"]
    for name, item in names.items():
        purpose = " ".join(sections(item)[""].partition("\n\n")[0].split())
        parts[-1] += f"\n| [`{name}`](#{name.lower().replace('.', '')}) | {purpose} |"
    for name, item in names.items():
        parts += [f"## {name}", *_described(name.rpartition(".")[2], item)]
        for own, member in members(item).items():
            called = not isinstance(inspect.getattr_static(item, own), property)
            parts.append(f"### {name.rpartition('.')[2]}.{own}")
            parts += _described(own, member)[0 if called else 1 :]
    return "\n\n".join(part.strip() for part in parts) + "\n"


def _described(name, item):
    parts = [f"```text\n{_signature(name, item)}\n```"]
    for heading, text in sections(item).items():
        if heading in LISTS:
            lines = [f"- `{names}`: {words}" for names, words in entries(text)]
            parts += [f"**{heading.replace('Args', 'Arguments')}**", "\n".join(lines)]
        elif heading == "Example":
            parts += ["**Example**", f"```pycon\n{re.sub(' +# doctest:.*', '', text)}\n```"]
        else:
            parts.append(f"**{heading}:** {text}" if heading else text)
    return parts


def _signature(name, item):
    if inspect.isclass(item) and not parameters(item):
        bases = [base.__name__ for base in item.__bases__ if issubclass(base, Exception)]
        return f"class {name}" + "".join(f"({base})" for base in bases)
    plain = [p.replace(annotation=p.empty, default=_shown(p.default)) for p in parameters(item)]
    text = f"{'class ' * inspect.isclass(item)}{name}{inspect.Signature(plain)}"
    return textwrap.fill(text, 96, subsequent_indent="    ", break_on_hyphens=False)


def _shown(default):
    """Keep out what differs between machines and between versions of Python."""
    plain = default is inspect.Parameter.empty or not repr(default).startswith("<")
    return default if plain else type("Elided", (), {"__repr__": lambda _: "..."})()


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference())
