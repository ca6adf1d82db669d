from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pictures import flat, noise, photo

import stylebench
from stylebench import Case, Context, Declined, Pair
from stylebench.core.case import method_view
from stylebench.datasets.embedded import Filters
from stylebench.datasets.matrices import Matrices
from stylebench.datasets.photographs import filtered
from stylebench.methods.style_synthesis import StyleSynthesis
from stylebench.methods.style_synthesis.column_tiles import column_tiles
from stylebench.methods.style_synthesis.lab import from_lab, to_lab
from stylebench.methods.style_synthesis.passes import REASONS
from stylebench.methods.style_synthesis.synthesis import complete

PHOTOS = ("astronaut", "rocket")
LAX = {
    "contrast": 1,
    "match_limit": 1000,
    "fit_limit": 1000,
    "seam_limit": 1000,
    "seam_ratio": 1000,
}


def completed(threads=1, size=80, **params):
    matrix = Matrices().load("artistic/coffee/impressionist", size).matrix
    method, context = StyleSynthesis(**params), Context(threads=threads)
    return complete(matrix.training, matrix.input, method, context, wanted_rows=[0, 1])


def pixels(done):
    return np.concatenate([image.ravel() for image in (*done.row.values(), *done.column.values())])


def output(case, **params):
    return StyleSynthesis(**params).apply(method_view(case, paired=True), Context(threads=2))


def error(image, truth):
    return np.sqrt(np.mean((image.astype(float) - truth) ** 2))


@pytest.mark.parametrize(
    "params", [{}, {"color": True, "column_start": "samples", "levels": 3}, {"form": "paper"}]
)
def test_threads_and_vector_paths_give_the_same_pixels(vector_path, monkeypatch, params):
    """Two threads take a row each, and three share every row."""
    threaded = pixels(completed(3, **params))
    assert_array_equal(threaded, pixels(completed(2, **params)))
    monkeypatch.setenv("STYLEBENCH_SIMD", "portable")
    assert_array_equal(threaded, pixels(completed(1, **params)))


def test_aligned_leaves_cover_the_input_once():
    sides = completed(size=100).tiling.leaves[:17, :25, 0] // 4
    assert set(np.unique(sides)) >= {1, 2, 4}
    for (y, x), side in np.ndenumerate(sides):
        assert side in (1, 2, 4, 8)
        assert (sides[y - y % side :, x - x % side :][:side, :side] == side).all()


@pytest.mark.parametrize(
    ("strict", "reason"),
    [
        ({}, "root"),
        ({"contrast": 0.3}, "contrast"),
        ({"match_limit": 6}, "no candidates"),
        ({"fit_limit": 6}, "validation"),
        ({"seam_limit": 6}, "disagreement"),
        ({"seam_ratio": 0.7}, "disagreement"),
    ],
)
def test_each_reason_alone_refines_the_quadtree(strict, reason):
    reasons = {REASONS[n] for n in np.unique(completed(**LAX | strict).tiling.leaves[..., 1])}
    assert reasons | {"root"} == {"root", reason}


def test_the_seam_ratio_does_not_depend_on_a_styles_contrast():
    """Both forms of the test split harsh styles, but only the absolute one spares faint ones."""
    matrix = Filters().load("expressionist/coffee", 240).matrix

    def mean_side(gain, **limit):
        rows = [
            [(cell * gain + 127 * (1 - gain)).astype(np.uint8) for cell in row]
            for row in matrix.training
        ]
        image = (matrix.input * gain + 127 * (1 - gain)).astype(np.uint8)
        done = complete(rows, image, StyleSynthesis(**LAX | limit), Context(), input_style=0)
        return done.tiling.leaves[:40, :60, 0].mean()

    assert mean_side(0.4, seam_limit=10) > 3 * mean_side(1, seam_limit=10)
    assert mean_side(0.4, seam_ratio=0.8) == pytest.approx(mean_side(1, seam_ratio=0.8), rel=0.35)


def test_the_published_column_is_the_models_tiles_with_the_gaps_filled():
    matrix = Matrices().load("artistic/coffee/impressionist", 80).matrix
    done, row = completed(form="paper", color=True), matrix.training[0]
    shares, cover = column_tiles(done.tiling, 0, row[0].shape, 4, 2)
    tiles = from_lab((np.stack([to_lab(cell) for cell in row], axis=2) * shares).sum(axis=2))
    pasted, gaps = cover == 1, cover == 0
    assert min(pasted.mean(), gaps.mean()) > 0.1
    assert np.abs(done.column[0].astype(int) - tiles)[pasted].max() <= 1
    # The gaps come from the input, which is far more colourful than this row.
    saturations = [np.ptp(picture[gaps], axis=1).mean() for picture in (done.column[0], *row)]
    assert saturations[0] > 1.3 * max(saturations[1:])


def test_the_new_column_shows_strokes_that_only_the_input_has():
    rows = [[filtered(kind, name, 128) for kind in (None, "blur")] for name in PHOTOS]
    image = filtered("expressionist", "coffee", 128)
    sky = complete(rows, image, StyleSynthesis(), Context(), wanted_rows=[1]).column[1][:24, 40:90]
    plain, truth = (filtered(kind, "rocket", 128)[:24, 40:90] for kind in (None, "expressionist"))
    made, before, wanted = (
        np.abs(np.diff(part.mean(axis=2), axis=0)).mean() for part in (sky, plain, truth)
    )
    assert abs(made - wanted) < 0.6 * abs(before - wanted)


def test_a_muted_style_keeps_the_subject():
    content, style = photo("astronaut", 128), filtered(None, "gravel", 128) // 3 + 60
    own, fixed = (
        stylebench.score(
            output(Case(content=content, style=style), contrast=value),
            content=content,
            metrics=["edges"],
        )["edges"]
        for value in (None, 0.3)
    )
    assert own > fixed + 0.1


def test_a_flattened_style_gives_more_of_its_strokes():
    content, style = photo("rocket", 128), filtered(None, "gravel", 128)
    flattened, plain = (
        stylebench.score(
            output(Case(content=content, style=style), flatten=on), style=style, metrics=["texture"]
        )["texture"]
        for on in (True, False)
    )
    assert flattened < 0.8 * plain


def test_the_fit_widens_to_more_neighbours_before_a_tile_is_split():
    narrow, wide = (completed(**LAX | {"fit_limit": 8}, neighbours=n).tiling for n in (1, 8))
    assert wide.leaves[..., 0].mean() > narrow.leaves[..., 0].mean()
    assert {2, 4, 8, 16} <= set(np.unique(wide.leaves[..., 2]))


def test_upright_uses_one_orientation_of_the_eight():
    assert len(np.unique(completed().tiling.field[..., 2])) == 8
    assert not completed(upright=True).tiling.field[..., 2].any()


def test_a_training_picture_gives_back_its_own_row():
    rows = Filters().load("poster-edges/coffee", 96).matrix.training
    done = complete(rows, rows[0][0], StyleSynthesis(color=True), Context(), input_style=0)
    for style in (1, 2):
        assert error(done.row[style], rows[0][style]) < 0.3 * error(rows[0][0], rows[0][style])


def test_the_model_tells_which_style_the_input_is_in():
    rows = Matrices().load("artistic/coffee/impressionist", 96).matrix.training
    method = StyleSynthesis(style_ridge=0.1)
    shares = [complete(rows, cell, method, Context()).tiling.styles[..., 0, 0] for cell in rows[0]]
    assert shares[0].mean() > 0.5 > 0.2 > shares[1].mean()


def test_the_bilinear_model_beats_the_nearest_tile():
    for name in ("blur/coffee", "poster-edges/astronaut", "emboss/chelsea"):
        case = Filters().load(name, 128)
        fitted, copied = (output(case, bilinear=on, upright=True) for on in (True, False))
        assert error(fitted, case.reference) < 0.95 * error(copied, case.reference)


@pytest.mark.slow
def test_matrix_cases_end_nearer_the_true_answer_than_their_unchanged_inputs(weights):
    distances = {"row": [], "column": []}
    for name, case in islice(Matrices().cases(192), 16):
        row = case.matrix.wanted_row
        inputs = [case.matrix.input] if row is None else case.matrix.training[row]
        made, *unchanged = (
            stylebench.score(image, reference=case.reference, metrics=["lpips"])["lpips-ref"]
            for image in (output(case, upright=name.startswith("sketch")), *inputs)
        )
        distances["row" if row is None else "column"].append((made, np.mean(unchanged)))
    for pairs in distances.values():
        after, before = np.mean(pairs, axis=0)
        assert after < 0.92 * before


@pytest.mark.slow
def test_the_new_column_beats_the_nearer_training_picture_in_most_matrices(weights):
    wins = []
    for _, case in islice(Matrices().cases(256), 16):
        if (row := case.matrix.wanted_row) is not None:
            made, *unchanged = (
                stylebench.score(image, reference=case.reference, metrics=["lpips"])["lpips-ref"]
                for image in (output(case), *case.matrix.training[row])
            )
            wins.append(made < min(unchanged))
    assert len(wins) == 8
    assert sum(wins) >= 6


def test_the_new_column_takes_on_a_filter_that_no_training_picture_has():
    rows = [[filtered(kind, name, 128) for kind in (None, "emboss")] for name in PHOTOS]
    image, method = filtered("blur", "coffee", 128), StyleSynthesis(upright=True)
    column = complete(rows, image, method, Context(), wanted_rows=[0, 1]).column
    for n, name in enumerate(PHOTOS):
        truth = filtered("blur", name, 128)
        assert error(column[n], truth) < min(error(cell, truth) for cell in rows[n])


def test_one_content_row_learns_a_filter():
    full = Filters().load("emboss/coffee", 96)
    made = output(Case(content=full.content, source=full.source, style=full.style), upright=True)
    assert np.corrcoef(made.ravel(), full.reference.ravel())[0, 1] > 0.5
    assert error(made, full.reference) < 0.4 * error(full.content, full.reference)


def test_one_style_column_takes_on_the_texture_and_keeps_the_content():
    content, style = photo("astronaut", 128), photo("gravel", 128)
    made = stylebench.apply("style-synthesis", content, style)
    scores = stylebench.score(made, content=content, style=style, metrics=["texture", "edges"])
    assert scores["texture-rel"] < 0.8
    assert scores["edges"] > 0.3


@pytest.mark.parametrize(
    ("sources", "rows", "params", "mode"),
    [
        (True, 2, {}, "full matrix"),
        (True, 2, {"bilinear": False}, "nearest tile"),
        (True, 1, {}, "one content row"),
        (False, 1, {}, "one style column"),
        (False, 2, {}, "one style column"),
    ],
)
def test_the_special_cases_are_named(sources, rows, params, mode):
    first, *more = (Pair(noise(9, 9, n) if sources else None, noise(9, 9)) for n in range(rows))
    context = Context()
    StyleSynthesis(**params).apply(
        Case(content=noise(9, 9), **first._asdict(), training=more), context
    )
    assert context.mode.name == mode
    assert bool(context.mode.caveat) == (mode != "full matrix")
    assert context.diagnostics["tiles"]().shape == (9, 9, 3)


def test_what_is_no_matrix_is_declined():
    a = noise(8, 8)
    for extra in ({"guides": ((a, a),)}, {"training": (Pair(a, a),)}):
        with pytest.raises(Declined):
            output(Case(content=a, style=a, **extra))
    with pytest.raises(Declined, match="20 styles"):
        complete([[a] * 21], a, StyleSynthesis(), Context())


@pytest.mark.parametrize("value", [0, 90, 255])
def test_a_flat_matrix_is_completed_with_its_own_tones(value):
    rows = [[flat(20, 30, value), flat(20, 30, 255 - value)]] * 2
    done = complete(rows, flat(40, 9, value), StyleSynthesis(), Context(), input_style=0)
    assert_array_equal(done.row[1], flat(40, 9, 255 - value))


shapes = st.tuples(st.integers(1, 45), st.integers(1, 45))


@settings(max_examples=60)
@given(
    st.lists(shapes, min_size=2, max_size=4),
    st.integers(1, 3),
    st.sampled_from([(4, 4), (4, 32), (8, 16), (16, 32)]),
    st.fixed_dictionaries(
        {
            "color": st.booleans(),
            "levels": st.integers(1, 4),
            "neighbours": st.sampled_from([1, 3, 32]),
            "leads": st.sampled_from([1, 256]),
            "ridge": st.sampled_from([0, 1000]),
            "form": st.sampled_from(["default", "paper"]),
        }
    ),
)
@pytest.mark.slow
def test_any_shapes_give_every_missing_cell(sizes, styles, tiles, params):
    rows = [[noise(*size, seed) for seed in range(styles)] for size in sizes[1:]]
    method = StyleSynthesis(min_tile=tiles[0], max_tile=tiles[1], **params)
    with np.errstate(all="raise", under="ignore"):
        done = complete(
            rows, noise(*sizes[0]), method, Context(threads=2), wanted_rows=range(len(rows))
        )
    assert [image.shape[:2] for image in done.row.values()] == sizes[:1] * styles
    assert [image.shape[:2] for image in done.column.values()] == sizes[1:]
