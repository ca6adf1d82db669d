"""Two of the papers' ablations, which `standard` does not run."""

import tempfile
from pathlib import Path

import stylebench

COLUMNS = ["lpips", "edges", "frechet-alexnet-rel", "texture-rel"]
UPDATES = """
methods = [{ name = "wct", grid = { update = ["wynen", "li"], gamma = [0.3, 0.6] } }]
datasets = [{ name = "paintings", cases = ["*/barn"] }]
sizes = [512]
warmup = 0
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "updates.toml").write_text(UPDATES)
        for suite in ("split-match-partitions", f"{scratch}/updates.toml"):
            table = stylebench.run(suite, metrics=COLUMNS, store=f"{scratch}/store")
            print(table["case"].nunique(), "cases")
            print(table.groupby("variant")[COLUMNS].mean().round(3).to_string())
