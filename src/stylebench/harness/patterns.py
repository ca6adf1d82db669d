"""Choose names by wildcard patterns."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from stylebench.core.errors import unknown


def matching(patterns: Sequence[str], names: Iterable[str]) -> list[str]:
    """Return the names that the patterns pick, in the patterns' order. `!x` takes x out again."""
    names = list(names)
    chosen = dict.fromkeys(names if patterns and _excludes(patterns[0], names) else ())
    for pattern in patterns:
        if pattern in names:
            chosen[pattern] = None
        elif _excludes(pattern, names):
            chosen = {name: None for name in chosen if not fnmatchcase(name, pattern[1:])}
        else:
            chosen.update({name: None for name in names if fnmatchcase(name, pattern)})
    return list(chosen)


def select(kind: str, patterns: Sequence[str], names: Iterable[str]) -> list[str]:
    """As `matching`, but a pattern that picks nothing is an error."""
    names = list(names)
    for pattern in patterns:
        if not _excludes(pattern, names) and not matching([pattern], names):
            raise unknown(kind, pattern, names)
    return matching(patterns, names)


def _excludes(pattern: str, names: list[str]) -> bool:
    return pattern.startswith("!") and pattern not in names
