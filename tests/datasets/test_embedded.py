import hashlib
from itertools import chain

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pictures import flat, photo

from stylebench.datasets._strokes import paint_stroke, trace_stroke
from stylebench.datasets.brushwork import Brushwork
from stylebench.datasets.embedded import Filters, Textures
from stylebench.datasets.filters import FILTERS
from stylebench.datasets.matrices import Matrices
from stylebench.datasets.photographs import filtered, grain_of

FIRST_PHOTOS = ("astronaut", "coffee", "rocket", "chelsea")
NOISY = ("pen-sketch", "watercolor", "impressionist", "expressionist")


@pytest.mark.parametrize("name", Filters().names()[:28] + Filters().names()[28::4])
def test_every_case_has_a_true_answer_for_an_unseen_photograph(name):
    case = Filters().load(name, 48)
    kind, picture = name.split("/")
    grains = [0] * 3 if picture in FIRST_PHOTOS else map(grain_of, (picture, *FIRST_PHOTOS[:2]))
    made = [(case.content, case.reference), (case.source, case.style), case.training[0][:2]]
    for (before, after), grain in zip(made, grains, strict=True):
        assert_array_equal(after, FILTERS[kind](before, grain))
    pairs = [(case.source, case.style), *case.training]
    for pair, row in zip(pairs, case.matrix.training, strict=True):
        assert_array_equal(pair, row[:2])
        assert not np.array_equal(row[0], case.content)
        assert not np.array_equal(row[1], row[2])
    assert case.credits["content"] != case.credits["style"]
    assert not np.array_equal(case.content, case.source)
    # Some later photographs, such as the retina, are so smooth that a filter changes them little.
    least_change = 4 if picture in FIRST_PHOTOS else 2
    assert np.abs(case.reference.astype(int) - case.content).mean() > least_change


@pytest.mark.parametrize(
    ("dataset", "count", "digest"),
    [
        (Filters, 28, "57e97b26766941b5"),
        (Matrices, 16, "0f78f50290b85565"),
        (Textures, 12, "e54873e89ed42be6"),
    ],
)
def test_the_cases_of_release_d69de05_keep_their_pixels(dataset, count, digest):
    found = hashlib.sha256()
    for name in dataset().names()[:count]:
        case = dataset().load(name, 48)
        for picture in (case.content, case.style, case.source, case.reference):
            if picture is not None:
                found.update(name.encode() + picture.tobytes())
    assert found.hexdigest().startswith(digest)


@pytest.mark.parametrize("kind", NOISY)
def test_the_grain_of_one_photograph_does_not_predict_that_of_another(kind):
    grey, pairs = flat(64, 64, 90), []
    for name in {name.split("/")[1] for name in Filters().names()} - set(FIRST_PHOTOS):
        both = (FILTERS[kind](grey, grain_of(n)).mean(axis=2).ravel() for n in (name, "astronaut"))
        pairs.append(np.corrcoef(*both)[0, 1])
    assert len(pairs) == 9
    assert abs(np.mean(pairs)) < 0.25


@pytest.mark.parametrize("name", Matrices().names())
def test_a_matrix_case_asks_for_a_cell_that_no_method_is_shown(name):
    case, (layout, picture, style) = Matrices().load(name, 48), name.split("/")
    grain = grain_of(picture) if "-" in layout else 0
    assert_array_equal(case.reference, FILTERS[style](filtered(None, picture, 48), grain))
    shown = [case.content, case.style, case.matrix.input, *chain(*case.matrix.training)]
    assert not any(np.array_equal(image, case.reference) for image in shown)
    assert case.matrix.input_style is None


@pytest.mark.parametrize("name", FILTERS)
def test_filters_take_tiny_and_flat_pictures(name):
    for image in (flat(1, 1, 0), flat(2, 30, 255), photo("coffee", 7)):
        assert FILTERS[name](image).shape == image.shape


def test_brushwork_paints_each_style_from_another_photograph_than_the_content():
    cases = dict(Brushwork().cases(24))
    assert len(cases) == 11 * 9 - 8
    assert len({case.style.tobytes() for case in cases.values()}) == 11
    assert len({case.content.tobytes() for case in cases.values()}) == 9
    assert all(case.credits["content"] != case.credits["style"] for case in cases.values())
    painted = FILTERS["expressionist"](filtered(None, "flower", 24), grain_of("flower"))
    assert_array_equal(cases["painted-flower/coffee"].style, painted)


def test_enlarging_is_recorded():
    assert Filters().load("blur/chelsea", 512).enlarged
    assert [name for name, case in Textures().cases(512) if case.enlarged] == [
        f"{texture}/chelsea" for texture in ("brick", "grass", "gravel")
    ]


def test_a_stroke_covers_what_lies_within_its_radius():
    canvas = np.zeros((24, 24, 3), np.float32)
    points = np.array([[8.2, 6.0], [8.2, 10.0], [12.2, 10.0]])
    paint_stroke(canvas, points, 4, np.array([100.0, 50, 0]), np.full(5, 10.0))
    line = np.concatenate([np.linspace(*points[:2], 500), np.linspace(*points[1:], 500)])
    distance = np.linalg.norm(np.dstack(np.indices((24, 24)))[:, :, None] - line, axis=3).min(2)
    assert_allclose(canvas, np.clip(4.5 - distance, 0, 1)[..., None] * [110, 60, 10], atol=0.01)


def test_a_stroke_follows_the_contour_until_the_canvas_is_better():
    offsets = np.dstack(np.indices((60, 60))) - 30.0
    reference, canvas = np.zeros((2, 60, 60, 3), np.float32)
    points = np.empty((10, 2))
    assert trace_stroke(reference, canvas + 9, offsets, 30, 50, 2, 2, 1, points) == 10
    assert_allclose(np.linalg.norm(points - 30, axis=1), 20, atol=1)
    assert_allclose(np.linalg.norm(np.diff(points, axis=0), axis=1), 2)
    reference[30, 50] = 99
    assert trace_stroke(reference, canvas, offsets, 30, 50, 2, 2, 1, points) == 3
