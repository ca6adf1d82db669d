import ast
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import stylebench


def test_every_public_name_loads():
    public = [getattr(stylebench, name) for name in stylebench.__all__]
    assert [item for item in public if not callable(item)] == [
        stylebench.archetypes,
        stylebench.study,
        stylebench.testing,
    ]


def test_type_checkers_see_the_same_names():
    stub = ast.parse(Path(stylebench.__file__).with_suffix(".pyi").read_text())
    assert sorted(ast.literal_eval(stub.body[-1].value)) == stylebench.__all__
    assert stylebench.__version__ == version("stylebench")


def test_listing_imports_nothing_heavy():
    code = (
        "import sys; from stylebench.cli.application import app; "
        "app(['list'], standalone_mode=False); "
        "print({'torch', 'mlflow', 'pandas', 'scipy', 'skimage'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[-1] == "set()"
