import pytest
from pictures import noise

from stylebench import Case, Context, Matrix, Pair, StylebenchError
from stylebench.core.case import method_view
from stylebench.core.sizes import parse_size, resize_case


@pytest.fixture
def case():
    b, a = noise(20, 40), noise(90, 30)
    return Case(content=b, style=a, source=a, reference=b, guides=((a, b),), training=(Pair(b, b),))


def test_a_method_never_sees_the_reference(case):
    paired, unpaired = (method_view(case, paired=paired) for paired in (True, False))
    assert paired.reference is unpaired.reference is None
    assert paired.source is not None
    assert (unpaired.source, unpaired.guides, unpaired.training[0].source) == (None, (), None)


def test_images_are_read_only(case):
    with pytest.raises(ValueError, match="read-only"):
        case.training[0].style[0] = 0


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({"source": noise(4, 5)}, "source is 5×4 but the style is 6×6"),
        ({"reference": noise(6, 6)}, "reference is 6×6 but the content is 8×8"),
        ({"guides": ((noise(6, 6), noise(6, 6)),)}, "target of guide 1"),
        ({"training": (Pair(noise(3, 3), noise(4, 4)),)}, "training source 1"),
        ({"source": noise(6, 6) / 255}, "uint8"),
    ],
)
def test_mismatched_images_are_named(extra, message):
    with pytest.raises(StylebenchError, match=message):
        Case(content=noise(8, 8), style=noise(6, 6), **extra)


@pytest.mark.parametrize(("size", "enlarged"), [(30, False), (40, False), (60, True)])
def test_resizing_sets_long_sides_and_records_enlarging(case, size, enlarged):
    resized = resize_case(case, size)
    assert resized.output_shape == resized.guides[0][1].shape[:2] == (size // 2, size)
    assert resized.source.shape[:2] == (size, round(size / 3))
    assert resized.enlarged is enlarged


@pytest.mark.parametrize("text", ["0", "-3", "1.5", "big", True])
def test_bad_sizes_are_refused(text):
    with pytest.raises(StylebenchError, match="not a size"):
        parse_size(text)


def test_a_diagnostic_name_cannot_be_a_path():
    with pytest.raises(StylebenchError, match="cannot name"):
        Context().diagnostic("../up", noise(2, 2))


def test_a_matrix_is_resized_with_its_case_and_withheld_when_unpaired():
    a, b = noise(30, 60), noise(20, 10)
    case = Case(content=a, style=b, matrix=Matrix(training=((a, a),), input=b, wanted_row=0))
    resized = resize_case(case, 10).matrix
    assert (resized.training[0][1].shape, resized.input.shape) == ((5, 10, 3), (10, 5, 3))
    assert method_view(case, paired=False).matrix is None
    with pytest.raises(StylebenchError, match="wanted cell is 60×30 but the content is 10×20"):
        Case(content=b, style=b, matrix=case.matrix)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"training": ((noise(4, 4),), ())}, "each in the same styles"),
        ({"training": ((noise(4, 4), noise(5, 4)),)}, "row 0, style 1 is 4×5"),
        ({"wanted_style": 1}, "give 0 to 0"),
        ({"wanted_row": 0}, "either"),
        ({"input_style": 0}, "one that it gives"),
    ],
)
def test_a_matrix_says_what_is_wrong_with_it(changes, message):
    with pytest.raises(StylebenchError, match=message):
        Matrix(**{"training": ((noise(4, 4),),), "input": noise(3, 3), "wanted_style": 0} | changes)
