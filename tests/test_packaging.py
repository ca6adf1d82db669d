"""A wheel is built from Meson's plan, which must hold the package's files and nothing else."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.mark.slow
def test_a_used_checkout_installs_its_data_files_but_no_bytecode_or_stray_file(tmp_path):
    if not shutil.which("meson"):
        pytest.skip("needs meson on the PATH")
    package = shutil.copytree(ROOT / "src", tmp_path / "src") / "stylebench"
    for path in ROOT.glob("meson*"):
        shutil.copy(path, tmp_path)
    strays = ["reports/paper/__pycache__/grid.pyc", ".DS_Store", "cli/table.py~"]
    for name in strays:
        (package / name).parent.mkdir(exist_ok=True)
        (package / name).touch()
    subprocess.run(["meson", "setup", "build"], cwd=tmp_path, check=True, capture_output=True)
    plan = json.loads((tmp_path / "build/meson-info/intro-install_plan.json").read_text())
    (tree,) = plan["install_subdirs"].values()
    excluded = {*tree["exclude_dirs"], *tree["exclude_files"]}
    names = [path.relative_to(package) for path in package.rglob("*") if path.is_file()]
    left_out = {n.as_posix() for n in names if excluded & {p.as_posix() for p in (n, *n.parents)}}
    kernels_and_bytecode = {n.as_posix() for n in names if n.suffix in (".pyx", ".pyc")}
    assert left_out == kernels_and_bytecode | set(strays)
