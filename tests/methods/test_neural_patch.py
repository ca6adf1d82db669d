import numpy as np
import pytest
from pictures import noise, photo, save

import stylebench
from stylebench.core.color import luminance
from stylebench.core.images import as_image
from stylebench.core.sizes import resize
from stylebench.datasets.paintings import Paintings
from stylebench.harness.provenance.fingerprints import method_hash, networks_of
from stylebench.methods.guided_synthesis.pictures import blurred
from stylebench.methods.neural_patch import NeuralPatch, scaling
from stylebench.methods.patch_synthesis.synthesis import Guide, Settings, synthesise
from stylebench.methods.wct import Wct
from stylebench.metrics.distributions import Texture

CONTENT, STYLE = photo("astronaut", 101), photo("coffee", 157)


def repainted(content=CONTENT, style=STYLE, threads=None, **params):
    params = {"neural": "color-transfer", **params}
    return stylebench.apply("neural-patch", content, style, params=params, threads=threads)


def blank(height, width):
    return np.broadcast_to(np.uint8(0), (height, width, 3))


def test_alpha_and_beta_follow_the_paper():
    huge, small = blank(13100, 26400), blank(300, 400)
    assert 400 <= 26400 / scaling.default_alpha(huge, huge, "paper") <= 500
    assert scaling.default_alpha(small, small, "paper") == 2
    assert [scaling.default_beta(c, s, 4) for c, s in ((small, small), (small, huge))] == [1, 10]
    assert scaling.default_beta(blank(4000, 4000), small, 4) == 2


@pytest.mark.parametrize(
    ("content", "style", "alpha"),
    [
        ((171, 256), (200, 256), 1),
        ((600, 900), (700, 900), 2),
        ((13100, 26400), (13100, 26400), 26400 / 450),
        ((256, 4096), (1000, 1000), 1000 / 256),
        ((1200, 1800), (512, 512), 2),
        ((4000, 4000), (100, 100), 4),
    ],
)
def test_the_first_step_keeps_a_size_at_which_it_works(content, style, alpha):
    found = scaling.default_alpha(blank(*content), blank(*style), "keep-size")
    assert found == pytest.approx(alpha)


@pytest.mark.parametrize(
    ("given", "inner", "networks"),
    [
        ({}, {"delta": 0.5}, ["resnet18"]),
        ({"neural_params": {"levels": 3}}, {"delta": 0.5, "levels": 3}, ["resnet18"]),
        ({"neural_params": {"gamma": 0.8}}, {"gamma": 0.8}, ["resnet18"]),
        ({"neural": "gatys"}, {}, ["resnet18"]),
        ({"form": "paper"}, {"network": "vgg16"}, ["vgg"]),
        (
            {"form": "paper", "neural_params": {"steps": 9}},
            {"network": "vgg16", "steps": 9},
            ["vgg"],
        ),
        ({"form": "paper", "neural": "wct"}, {"form": "paper"}, ["resnet18"]),
        ({"form": "paper", "neural": "identity"}, {}, []),
    ],
)
def test_the_first_steps_parameters_are_recorded(given, inner, networks):
    method = NeuralPatch(**given)
    assert (method.neural_params, networks_of(method)) == (inner, networks)
    assert NeuralPatch.model_validate_json(method.model_dump_json()) == method


@pytest.mark.slow
def test_the_paper_form_runs_gatys_on_vgg_at_half_the_size(weights):
    method, context = NeuralPatch(form="paper", neural_params={"steps": 2}), stylebench.Context()
    output = method.apply(
        stylebench.Case(content=CONTENT[:64, :64], style=STYLE[:64, :64]), context
    )
    assert (output.shape, context.diagnostics["neural"]().shape) == ((64, 64, 3), (32, 32, 3))


@pytest.mark.slow
def test_the_paper_form_gives_the_authors_result_from_their_neural_picture(shared):
    folder = shared / "authors" / "texler"
    params = {"form": "paper", "neural_result": folder / "Gatys.jpg"}
    ours = stylebench.apply(
        "neural-patch", folder / "target.jpg", folder / "style.jpg", params=params
    )
    theirs, start = (as_image(folder / name) for name in ("Gatys_Enh.jpg", "Gatys.jpg"))
    assert np.corrcoef(blurred(ours, 4).ravel(), blurred(theirs, 4).ravel())[0, 1] > 0.9
    assert Texture().compare(ours, theirs) < Texture().compare(start, theirs)


@pytest.mark.parametrize("beta", [1, 2, 4])
def test_source_blur_is_in_full_size_pixels_and_blur_in_those_of_the_synthesis(beta):
    expected = repainted(beta=beta, blur=4 / beta)
    assert np.array_equal(repainted(beta=beta, source_blur=4), expected)
    assert not np.array_equal(repainted(beta=beta, source_blur=0), expected)


@pytest.mark.parametrize("sizes", [{"alpha": 3, "beta": 2}, {"alpha": 1, "beta": 3}])
def test_the_default_blur_is_one_pixel_of_the_coarser_step(sizes):
    assert np.array_equal(repainted(**sizes), repainted(**sizes, source_blur=3))


def test_the_blurred_guide_and_the_narrow_vote_each_restore_texture():
    style = np.dstack([photo("gravel", 128)] * 3)
    default, whole, sharp = (
        Texture().compare(repainted(style=style, **params), style)
        for params in ({}, {"last_vote": "whole"}, {"last_vote": "whole", "source_blur": 0})
    )
    assert default < 0.95 * whole
    assert whole < 0.95 * sharp


@pytest.mark.slow
def test_a_face_stays_a_face_in_the_paintings_texture(resnet, shared):
    content = resize(as_image(shared / "authors/texler/target.jpg"), 256)
    for name in ("signac_capo-di-noli.jpg", "van-gogh_irises.jpg"):
        style = resize(as_image(shared / "paintings" / name), 256)
        ours, control = (
            stylebench.apply(method, content, style)
            for method in ("neural-patch", "color-transfer")
        )
        tones = (luminance(blurred(image, 4)).ravel() for image in (ours, content))
        assert np.corrcoef(*tones)[0, 1] > 0.7
        assert Texture().compare(ours, style) < Texture().compare(control, style)


def test_the_first_step_is_held_to_its_own_limit(monkeypatch):
    monkeypatch.setattr(Wct, "max_megapixels", 0.005)
    monkeypatch.setattr(Wct, "prepare", lambda self: None)
    monkeypatch.setattr(Wct, "apply", lambda self, case, context: case.content)
    with pytest.raises(stylebench.StylebenchError, match=r"largest subsampled picture.*wct"):
        repainted(neural="wct", alpha=1)
    assert repainted(neural="wct", alpha=2).shape == CONTENT.shape


@pytest.mark.parametrize("factor", [4, 10, 300])
def test_reducing_in_strips_gives_the_means_of_blocks(monkeypatch, factor):
    monkeypatch.setattr(scaling, "_STRIP_PIXELS", 400)
    height, width = (range(0, side, factor) for side in STYLE.shape[:2])
    means = [[STYLE[y : y + factor, x : x + factor].mean((0, 1)) for x in width] for y in height]
    assert np.array_equal(scaling.reduced(STYLE, factor, 2), np.floor(np.add(means, 0.5)))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("beta", [1, 3])
def test_voting_in_strips_equals_voting_whole(beta, weighted):
    content, style = (
        scaling.reduced(image, beta, 1) for image in (CONTENT, STYLE[:102, :156].copy())
    )
    found = synthesise(style, [Guide(style, content, 1)], Settings(weighted=weighted), 0, 1)
    (whole,) = scaling.voted_strips(STYLE, found, beta, (101, 101), 5, 1)
    for rows in (1, 7):
        strips = list(scaling.voted_strips(STYLE, found, beta, (101, 101), 5, 2, 101 * rows))
        assert len(strips[0]) == rows
        assert np.array_equal(np.concatenate(strips), whole)
    assert beta > 1 or np.array_equal(whole, found.image)


@pytest.mark.parametrize("beta", [1, 2, 3])
def test_detail_that_the_guides_lack_comes_from_the_full_size_style(beta):
    style = np.uint8(0.8 * STYLE + 0.2 * noise(*STYLE.shape[:2]))
    output = repainted(style, style, neural="identity", alpha=4, beta=beta, source_blur=0)
    inner = np.s_[12:-12, 12:-12]
    assert np.mean(output[inner] == style[inner]) > 0.9


def test_the_same_pixels_on_any_threads():
    assert np.array_equal(repainted(beta=2, threads=1), repainted(beta=2, threads=3))


@pytest.mark.slow
def test_it_is_nearer_the_paintings_patches_than_the_neural_result(resnet, shared, monkeypatch):
    monkeypatch.setenv("STYLEBENCH_DATA", str(shared))
    case, context = Paintings().load("starry-night/barn", 384), stylebench.Context()
    method = NeuralPatch(beta=2)
    method.prepare()
    output = method.apply(case, context)
    enlarged = scaling.resized(context.diagnostics["neural"](), *case.output_shape)
    ours, neural = (
        stylebench.score(image, style=case.style, metrics=["patch-coherence", "texture"])
        for image in (output, enlarged)
    )
    assert ours["patch-coherence"] < neural["patch-coherence"]
    assert ours["texture"] < neural["texture"]
    assert context.diagnostics["field"]().shape == (128, 192, 3)
    assert list(context.stages) == ["subsampling", "neural", "guides", "synthesis", "upscaling"]


def test_a_neural_result_from_a_file(tmp_path):
    path = save(photo("astronaut", 40)[::-1], tmp_path / "neural.png")
    tones = repainted(neural_result=path).mean(axis=2).ravel()
    assert np.corrcoef(tones, CONTENT[::-1].mean(axis=2).ravel())[0, 1] > 0.7
    with pytest.raises(stylebench.StylebenchError, match="one of the inputs"):
        stylebench.apply_to_file(
            "neural-patch", CONTENT, STYLE, path, params={"neural_result": path}
        )
    assert NeuralPatch(neural_result=path).inner_methods() == []
    with pytest.raises(stylebench.StylebenchError, match="is 40×40 but the content is 157×105"):
        repainted(STYLE, neural_result=path)


def test_the_inner_method_counts_as_its_own():
    assert networks_of(NeuralPatch()) == ["resnet18"]
    assert networks_of(NeuralPatch(neural_params={"network": "vgg19"})) == ["vgg"]
    first, second = (NeuralPatch(neural="split-match", neural_params={"rounds": n}) for n in (1, 2))
    assert networks_of(first) == []
    assert method_hash(first) != method_hash(second)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"neural": "wtc"}, "Unknown method 'wtc'"),
        ({"neural": "wct", "neural_params": {"gama": 1}}, "Did you mean 'gamma'"),
        ({"neural_result": "nothing.png"}, "nothing.png is not a file"),
    ],
)
def test_errors_name_the_cause(params, message):
    with pytest.raises(stylebench.StylebenchError, match=message):
        repainted(**params)
