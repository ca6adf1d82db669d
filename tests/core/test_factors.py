import pytest

from stylebench.core import registry
from stylebench.core.factors import CasePictures, factors_of


def pattern(names):
    order = list(dict.fromkeys(names))
    return "".join("abc"[order.index(name)] for name in names)


def factors(dataset, cases):
    """Each case has a letter for each of its pictures: style, content and any true answer."""
    found = factors_of(CasePictures(dataset, name, *own) for name, own in cases.items())
    return list(zip(*(found[dataset, name] for name in cases), strict=True))


@pytest.mark.parametrize(
    ("dataset", "cases", "styles", "contents"),
    [
        ("mine", {"batch1/001": "AX", "batch1/002": "BX", "batch2/001": "AY"}, "aba", "aab"),
        ("mine", {"cat/ink": "AX", "cat/oil": "BX", "cup/ink": "AY"}, "aba", "aab"),
        ("mine", {"m/cat/ink": "AX", "m/cup/ink": "BY", "n/cat/oil": "CZ"}, "abc", "abc"),
        ("mine", {"one": "AX", "two": "AY", "three": "BX"}, "aab", "aba"),
        ("mine", {"one": ("A", ""), "two": ("B", "")}, "ab", "ab"),
        # Two inputs with one true answer are one scene, unless that answer is a style.
        ("mine", {"half": "AXR", "quarter": "BYR", "other": "AZS"}, "aba", "aab"),
        ("mine", {"one": "AXA", "two": "AYA", "three": "BXB"}, "aab", "aba"),
        # Generated cases share a filter or a photograph without sharing pixels.
        ("filters", {"blur/cat": "AX", "blur/cup": "BY", "ink/cat": "CZ"}, "aab", "aba"),
        ("./filters", {"blur/cat": "AX", "blur/cup": "BY", "ink/cat": "CZ"}, "abc", "abc"),
        ("matrices", {"m/cat/ink": "AX", "m/cup/ink": "BY", "n/cat/oil": "CZ"}, "aab", "aba"),
    ],
)
def test_the_pictures_decide_and_only_generated_datasets_have_telling_names(
    dataset, cases, styles, contents
):
    assert [*map(pattern, factors(dataset, cases))] == [styles, contents]


def test_a_case_keeps_its_factors_at_a_size_where_it_has_no_pictures():
    cases = [("one", "A", "X"), ("one", "a", "x"), ("two", "a", "y"), ("two", "", "")]
    found = factors_of(CasePictures("mine", *case) for case in cases)
    assert found["mine", "one"].style == found["mine", "two"].style


def test_a_group_takes_the_part_of_its_names_that_the_pictures_bear_out():
    assert factors("mine", {"cat/ink": "AX", "cat/oil": "BX", "cup/ink": "AY"}) == [
        ("ink", "oil", "ink"),
        ("cat", "cat", "cup"),
    ]
    assert factors("mine", {"1": "AX", "2": "AY"})[0] == ("style of 1", "style of 1")


@pytest.mark.parametrize("name", ["filters", "matrices"])
def test_every_generated_case_is_joined_by_its_filter_and_its_photograph(name):
    from stylebench.datasets.filters import FILTERS

    cases = registry.find("dataset", name).load()().names()
    styles, contents = factors(name, {case: (case, case) for case in cases})
    assert set(styles) <= set(FILTERS)
    assert len(set(contents)) < len(cases) / 2
    assert not set(contents) & set(FILTERS)
