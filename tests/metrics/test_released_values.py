"""Stored scores must still compare: released_values.json was computed by version 0.1.0."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage import data

from stylebench.core import registry

RELEASED = Path(__file__).with_name("released_values.json")
BARN, WAVE = "npr-general/content/barn1024.jpg", "npr-general/style/wave.jpg"
CAT, SCREAM = "npr-general/content/cat1024.jpg", "npr-general/style/the_scream.jpg"
# An output, a content, their width and height, and a style with its own.
CASES = {
    "least": ("chelsea", "coffee", (33, 32), "astronaut", (32, 47)),
    "grey": ("camera", "astronaut", (131, 97), "brick", (80, 120)),
    "flat areas": ("logo", "horse", (64, 150), "checkerboard", (100, 100)),
    "adain": ("published/AdaIN/barn1024_stylized_wave.jpg", BARN, (255, 171), WAVE, (200, 139)),
    "large": (
        "published/SANet/cat1024_stylized_the_scream.jpg",
        CAT,
        (640, 480),
        SCREAM,
        (512, 650),
    ),
}


@cache
def picture(name, size, shared):
    source = Image.open(shared / name) if shared else Image.fromarray(getattr(data, name)())
    return np.asarray(source.convert("RGB").resize(size, Image.Resampling.LANCZOS))


def scores(case, shared, metrics):
    output, content, size, style, style_size = CASES[case]
    targets = picture(content, size, shared), picture(style, style_size, shared)
    return {
        name: metric.compare(picture(output, size, shared), targets[metric.against == "style"])
        for name, metric in metrics.items()
    }


@pytest.mark.parametrize(
    "case", [pytest.param(c, marks=[pytest.mark.slow] * (c == "large")) for c in CASES]
)
def test_released_metrics_keep_their_values(request, weights, resnet, dinov2, case):
    if case == "large" and int(Image.__version__.split(".")[0]) < 13:
        pytest.skip("Pillow 13 resized this case's inputs, and 12 gives other pixels")
    shared = request.getfixturevalue("shared") if "/" in CASES[case][0] else None
    released = json.loads(RELEASED.read_text())[case]
    assert len(released) == 17
    if shared:  # VGG would take most of the time on these.
        released = {name: value for name, value in released.items() if "vgg" not in name}
    metrics = {name: registry.find("metric", name).load()() for name in released}
    assert scores(case, shared, metrics) == pytest.approx(released, abs=1e-4, rel=0)
