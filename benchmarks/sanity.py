"""Tables of what each metric detects and what fools it, from a benchmark of the `sanity` suite."""

import argparse
import json
from itertools import pairwise
from typing import Any

import pandas as pd

import stylebench

DAMAGES = ("blur", "noise", "color", "fade", "tile", "wrong-style")
CONTROLS = ("style-copy", "color-transfer")
RIGHT, MOVED = "right picture", "moved 2 px"
ROLES = ("reference", "content", "style")
# Of a problem's interquartile range. Without it, rounding to 8 bits would pass for detection.
MARGIN = 0.01


def metrics_of(trials: pd.DataFrame) -> dict[str, dict[str, Any]]:
    (benchmark,) = trials.attrs["benchmarks"].values()
    return benchmark["metrics"]


def badness(trials: pd.DataFrame) -> dict[str, dict[str, pd.DataFrame]]:
    """Return, by role and column, a table of problems × variants in which higher is worse."""
    found = {role: {} for role in ROLES}
    for metric in metrics_of(trials).values():
        for name, column in metric["columns"].items():
            # Within a case, a relative column orders pictures as its raw one does.
            if column["relative"] or metric["unavailable"]:
                continue
            problem = ["dataset", "case", "size", "seed"]
            scores = trials.pivot(index=problem, columns="variant", values=name)
            if scores.isna().any(axis=None):
                raise SystemExit(f"{name} lacks some scores; resume the benchmark first.")
            found[column["against"]][name] = -scores if metric["higher_is_better"] else scores
    return found


def ladders(trials: pd.DataFrame) -> dict[str, list[str]]:
    """Return each damage's variants, from the weakest to the strongest."""
    own = trials[trials["method"] == "degrade"].drop_duplicates("variant")
    params = dict(zip(own["variant"], map(json.loads, own["params"]), strict=True))
    ordered = sorted(params, key=lambda variant: params[variant]["strength"])
    return {damage: [v for v in ordered if params[v]["damage"] == damage] for damage in DAMAGES}


def worse(scores: pd.DataFrame, variant: str, than: str) -> pd.Series:
    spread = scores.quantile(0.75, axis=1) - scores.quantile(0.25, axis=1)
    return scores[variant] - scores[than] > MARGIN * spread


def detected(scores: pd.DataFrame, ladder: list[str]) -> int:
    """Count the problems in which every step is worse than the one before."""
    steps = [worse(scores, later, earlier) for earlier, later in pairwise([RIGHT, *ladder])]
    return int(pd.concat(steps, axis=1).all(axis=1).sum())


def fooled(scores: pd.DataFrame, rival: str, yardstick: str) -> int:
    return int(worse(scores, yardstick, rival).sum())


def print_table(title: str, header: tuple[str, ...], rows: dict[str, list[Any]]) -> None:
    print(f"\n{title}\n\n| Column | {' | '.join(header)} |\n|---|{'--:|' * len(header)}")
    for name, cells in rows.items():
        print(f"| `{name}` | {' | '.join(map(str, cells))} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", help="the benchmark; the latest by default")
    parser.add_argument("--store")
    arguments = parser.parse_args()
    trials = stylebench.results(arguments.name, store=arguments.store)
    steps = ladders(trials)
    if not (all(steps.values()) and {RIGHT, MOVED, *CONTROLS} <= set(trials["variant"])):
        raise SystemExit("This is not a whole benchmark of the suite sanity.")
    right = trials[trials["variant"] == RIGHT]
    if "psnr-ref" not in right or not (right["psnr-ref"] == 100).all():
        raise SystemExit("psnr-ref must show that every right picture is its case's true answer.")

    roles = badness(trials)
    print(f"Counts are out of {len(right)}.")
    for name, metric in metrics_of(trials).items():
        if origin := metric["unavailable"] or metric["identity"].get("origin"):
            print(f"{name}: {origin}")
    columns = {name: scores for role in ROLES for name, scores in roles[role].items()}
    rows = {name: [detected(s, steps[d]) for d in DAMAGES] for name, s in columns.items()}
    print_table("Every step scores worse than the last", DAMAGES, rows)

    rivals = [*(ladder[-1] for ladder in steps.values()), *CONTROLS]
    for yardstick, names in (
        (MOVED, roles["reference"]),
        (RIGHT, roles["content"] | roles["style"]),
    ):
        rows = {name: [fooled(columns[name], r, yardstick) for r in rivals] for name in names}
        print_table(
            f"At full strength it scores better than: {yardstick}", DAMAGES + CONTROLS, rows
        )

    # A leaderboard shows means, which a few cases can carry against the counts.
    means = trials.filter(regex="-rel$").groupby(trials["variant"]).mean().dropna(axis=1)
    rows = {name: [f"{means[name][v]:.2f}" for v in (RIGHT, *rivals)] for name in means}
    print_table("Means at full strength", ("right", *DAMAGES, *CONTROLS), rows)


if __name__ == "__main__":
    main()
