"""The manual's commands run in the order that a page gives them, on small pictures.

test_scaffold.py runs the tutorial, and test_cluster.py a cluster.
"""

import re
import shlex
from pathlib import Path

import pytest
from pictures import folder_dataset, photo, save

ROOT = Path(__file__).parent.parent
PAGES = ["README.md", *(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md"))]
# These need a person, a cluster, a git history, or names that stand for the reader's own.
NOT_RUN = re.compile(r"^stylebench (ui|gate|study serve)|--scheduler|NAME")
# These suites take minutes or hours, so they are only planned.
PLANNED = re.compile(r"^stylebench run (?!regression|--dataset \./my-pictures --methods)")
# These pages run a network or a whole benchmark.
SLOW = re.compile(r"README|/(analogies|archetyp\w+|gatys|neural-patch|regressions|wct)\.md")


def commands(page):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    lines = "".join(blocks).replace("\\\n", "").splitlines()
    return [line for line in lines if line.startswith("stylebench ") and not NOT_RUN.search(line)]


@pytest.fixture
def pictures(cli, store, weights, resnet):
    store.rename(".stylebench")
    for name in ("photo.jpg", "photo.png", "picture.jpg", "source.png", "B.png", "B-depth.png"):
        save(photo("coffee", 64), name)
    for name in ("painting.jpg", "target.png", "A.png", "Ap.png", "A-depth.png", "photos/a.png"):
        save(photo("astronaut", 64), name)
    for row in ("rocket", "chelsea"):
        for shade in range(1, 4):
            save(photo(row, 64) // shade, f"paintings/{row}{shade}.png")
        for shade in (1, 2):
            save(photo(row, 64) // shade, f"training/{row}/{shade}.png")
    folder_dataset(Path("my-pictures"))
    for name in ("cnt/cat.png", "sty/wave.png", "their-results/cat_stylized_wave.jpg"):
        save(photo("astronaut" if "sty/" in name else "chelsea", 64), name)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * bool(SLOW.search(page)))
        for page in sorted(PAGES)
        if commands(page) and "tutorial" not in page
    ],
)
def test_a_pages_commands(page, pictures, cli):
    for line in commands(page):
        small = line.replace("--size 512", "--size 48").replace("-k 32", "-k 4 --size 64")
        words = shlex.split(small.partition(" > ")[0], comments=True)[1:]
        if words[0] == "results" and not Path("stylebench-report").exists():
            cli("run", "--dataset", "mine", "--methods", "identity", "--metrics", "psnr")
        words += ["--dry-run"] * bool(PLANNED.search(line))
        # The example of a regression is one.
        cli(*words, status=1 if words[0] == "compare" else 0)
        if "-o" in words:
            assert Path(words[words.index("-o") + 1]).exists()
    if page == "docs/analogies.md":
        names = {}
        exec(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[0], names)
        assert names["image"].shape == (43, 64, 3)
