"""Made-up results with real pictures, in which each picture's colour says whose it is."""

import shutil
import subprocess
from itertools import product

import pytest
from pictures import flat, noise, save
from tables import metric, table

# By content: a landscape, a portrait and a square, as height and width.
SHAPES = [(40, 60), (60, 40), (48, 48)]
METRICS = {
    "ssim": metric("ssim"),
    "color": metric("color", "color-rel", against="style", higher=False),
}


def shade(method, style, content):
    return 40 + 50 * method, 40 + 60 * style, 40 + 60 * content


def pictured_rows(folder, names=("a", "b", "c")):
    """Each method is better than the next by 0.1 in `ssim`, and worse in `color-rel`."""
    rows = []
    for (method, name), style, content in product(enumerate(names), range(3), range(3)):
        shape, case = SHAPES[content], 3 * style + content
        pictures = {
            "content": save(noise(*shape, seed=content), folder / f"content-{content}.png"),
            "style": save(flat(30, 50, (0, 200, 60 * style)), folder / f"style-{style}.png"),
            "output": save(
                flat(*shape, shade(method, style, content)), folder / f"{method}-{case}.png"
            ),
        }
        rows.append(
            {"variant": name, "method": name.partition(" ")[0], "case": f"s{style}/c{content}"}
            | {role: str(path) for role, path in pictures.items()}
            | {"ssim": 0.8 - 0.1 * method + 0.01 * case, "color": 5.0}
            | {"color-rel": 0.5 / (1 + method) * (1 + 0.05 * case)}
        )
    return rows


def pictured(folder, names=("a", "b", "c")):
    return table(pictured_rows(folder, names), METRICS)


def program(name, *arguments, cwd=None):
    if not shutil.which(name):
        pytest.skip(f"needs {name} on the PATH")
    done = subprocess.run(
        [name, *map(str, arguments)], cwd=cwd, capture_output=True, errors="replace", timeout=120
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr
    return done.stdout
