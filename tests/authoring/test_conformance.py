import built_in
import pytest

import stylebench
from stylebench.core import registry
from stylebench.testing import assert_conforms

# The weights of the two Inceptions are not at hand.
LEFT_OUT = {"folder", "fid", "artfid"}
BUILT_IN = [name for name in built_in.names(*registry.KINDS) if name not in LEFT_OUT]
NEURAL = list(filter(built_in.uses_a_network, BUILT_IN))
# These have many parameters to try, or large pictures to draw.
SLOW = {"image-analogies", "split-match", "style-synthesis", "filters", "matrices"}
SLOW |= {"texture-by-numbers", *NEURAL} - {"lpips"}


def marked(names):
    return [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in names]


@pytest.mark.parametrize("name", marked(name for name in BUILT_IN if name not in NEURAL))
def test_every_built_in_conforms(name, shared, monkeypatch):
    monkeypatch.setenv("STYLEBENCH_DATA", str(shared))
    assert_conforms(name)


@pytest.mark.parametrize("name", marked(sorted({*NEURAL} - built_in.ON_VGG19)))
def test_every_built_in_with_a_network_conforms(name, weights, resnet, dinov2):
    assert_conforms(name, params={"steps": 2} if name == "gatys" else None)


@pytest.mark.parametrize(
    ("kind", "plugin", "check"),
    [
        ("methods", "Absent", "loads"),
        ("methods", "Floats", "output shape and type"),
        ("methods", "Misshapen", "output shape and type"),
        ("methods", "Writer", "inputs untouched"),
        ("methods", "Scribbler", "inputs untouched"),
        ("methods", "Unseeded", "same result for a seed"),
        ("methods", "PerProcess", "same result for a seed"),
        ("methods", "EvenOnly", "odd sizes"),
        ("methods", "Tiny", "tiny sizes"),
        ("methods", "Normaliser", "flat images"),
        ("methods", "Lax", "parameters"),
        ("methods", "Unbounded", "parameters"),
        ("methods", "NoSuchDial", "parameters"),
        ("methods", "DialTooFar", "parameters"),
        ("metrics", "Backwards", "direction"),
        ("metrics", "Drifting", "same score each time"),
        ("metrics", "Halving", "odd sizes"),
        ("metrics", "Falling", "tiny sizes"),
        ("metrics", "Dividing", "flat images"),
        ("metrics", "TwoRoles", "loads"),
        ("metrics", "Spreading", "a finite score, inputs untouched"),
        ("metrics", "BackwardSet", "direction"),
        ("metrics", "DriftingSet", "same score each time"),
        ("metrics", "DriftingFeatures", "same score each time"),
        ("metrics", "Ragged", "tiny sizes"),
        ("metrics", "Logarithmic", "flat images"),
        ("datasets", "Twins", "names"),
        ("datasets", "Unsized", "sizes"),
        ("datasets", "Shifting", "same pixels each time"),
    ],
)
def test_each_check_catches_a_plugin_that_breaks_it_and_no_other_does(install, kind, plugin, check):
    install(**{kind: {"broken": f"nonconforming:{plugin}"}})
    assert [done.name for done in stylebench.check("broken") if done.faults] == [check]


def test_the_command_and_the_assertion_fail_with_the_cause(install, cli):
    install(metrics={"broken": "nonconforming:Writing"})
    assert "FAILED  metric: a finite score, inputs untouched" in cli("check", "broken", status=1)
    with pytest.raises(AssertionError, match="read-only"):
        assert_conforms("broken")
    assert "cannot be checked" in cli("check", "lpips", status=2)
