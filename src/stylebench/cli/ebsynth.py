"""`stylebench ebsynth`. Its flags depend on their order, so it parses them itself."""

import math
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from stylebench.core.errors import StylebenchError, unknown
from stylebench.core.files import require_distinct

SUMMARY = "Guided synthesis with ebsynth's own flags."
_HELP = f"""Usage: stylebench ebsynth -style FILE -guide SOURCE TARGET [OPTIONS]

  {SUMMARY}

Options:
  -style FILE            The example. Its channels, alpha too, are the result's.
  -guide SOURCE TARGET   A pair of guides; give one or more.
  -weight W              Of the -style or -guide before it.  [default: 1; guides share 1]
  -output FILE           The PNG to write.  [default: output.png]
  -uniformity W          The cost of reusing a patch.  [default: 3500]
  -patchsize N           An odd number.  [default: 5]
  -pyramidlevels N       The most levels.  [default: all that fit]
  -searchvoteiters N     Rounds of search and vote on each level.  [default: 6]
  -patchmatchiters N     The most PatchMatch iterations a round.  [default: 4]
  -stopthreshold N       Skip patches that a round changes by less.  [default: 5]
  -extrapass3x3          End with 3×3 patches and no uniformity.
  -backend cpu           The only one here.

Beyond ebsynth's:
  -effort E              Search harder (above 1) or faster.  [default: 1]
  -seed N                [default: 0]
  -threads N             [default: all]
"""
# Each flag's setting, type and range.
_NUMBERS: dict[str, tuple[str, type, float, float]] = {
    "-weight": ("weight", float, 0, 1e9),
    "-uniformity": ("uniformity", float, 0, 1e9),
    "-patchsize": ("patch_size", int, 3, 99),
    "-pyramidlevels": ("levels", int, 1, math.inf),
    "-searchvoteiters": ("rounds", int, 0, 10000),
    "-patchmatchiters": ("sweeps", int, 0, 10000),
    "-stopthreshold": ("stop_threshold", int, 0, 10000),
    "-effort": ("effort", float, 0.01, 1000),
    "-seed": ("seed", int, 0, math.inf),
    "-threads": ("threads", int, 1, math.inf),
}
_OTHERS = ("-style", "-guide", "-output", "-extrapass3x3", "-backend")


def command(arguments: Sequence[str]) -> None:
    if not arguments or {"-h", "-help", "--help"} & set(arguments):
        print(_HELP, end="", file=sys.stdout if arguments else sys.stderr)
        sys.exit(0 if arguments else 2)
    style, guides, output, values = _parse(iter(arguments))
    require_distinct(output, (style, *(path for guide in guides for path in guide[:2])))

    from stylebench.core.cpu import thread_count
    from stylebench.methods.patch_synthesis.ebsynth import run
    from stylebench.methods.patch_synthesis.synthesis import Settings

    seed, threads = values.pop("seed", 0), thread_count(values.pop("threads", None))
    run(style, guides, output, Settings(**values), seed, threads)
    print(f"result was written to {output}")


def _parse(
    rest: Iterator[str],
) -> tuple[Path, list[tuple[Path, Path, float]], Path, dict[str, Any]]:
    def take(flag: str) -> str:
        value = next(rest, "")
        if not value or value in _NUMBERS or value in _OTHERS:
            raise StylebenchError(f"{flag} takes {'two files' if flag == '-guide' else 'a value'}.")
        return value

    style, output = None, Path("output.png")
    pairs: list[tuple[Path, Path]] = []
    weights: dict[int | str, float] = {}
    values: dict[str, Any] = {}
    latest: int | str | None = None
    for flag in rest:
        if flag == "-style":
            style, latest, weights["style"] = Path(take(flag)), "style", 1
        elif flag == "-guide":
            latest = len(pairs)
            pairs.append((Path(take(flag)), Path(take(flag))))
        elif flag == "-weight":
            if latest is None:
                raise StylebenchError("-weight must follow the -style or -guide that it weighs.")
            weights[latest] = _number(flag, take(flag))
        elif flag == "-output":
            output = Path(take(flag))
        elif flag == "-extrapass3x3":
            values["extra_pass"] = True
        elif flag == "-backend":
            if (backend := take(flag)) != "cpu":
                raise StylebenchError(f"There is no {backend} backend here; use -backend cpu.")
        elif flag in _NUMBERS:
            values[_NUMBERS[flag][0]] = _number(flag, take(flag))
        else:
            raise unknown("option", flag, [*_NUMBERS, *_OTHERS])
    if style is None or not pairs:
        raise StylebenchError("Give a -style, and at least one -guide SOURCE TARGET.")
    guides = [(*pair, weights.get(n, 1 / len(pairs))) for n, pair in enumerate(pairs)]
    return style, guides, output, values | {"style_weight": weights["style"]}


def _number(flag: str, text: str) -> float:
    _, kind, least, most = _NUMBERS[flag]
    odd = flag == "-patchsize"
    try:
        value: float = kind(text)
        if least <= value <= most and not (odd and value % 2 == 0):
            return value
    except ValueError:
        pass
    noun = "an odd number" if odd else "a whole number" if kind is int else "a number"
    limits = f"of {least} or more" if most == math.inf else f"from {least} to {most:g}"
    raise StylebenchError(f"{flag} is {text!r}; give {noun} {limits}.")
