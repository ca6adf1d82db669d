import json
import shutil
from pathlib import Path

import pytest
from pictures import folder_dataset

import stylebench
from stylebench.harness.planning import Options, Plan, load_suite, with_options
from stylebench.methods.wct import Wct


@pytest.fixture
def plan(tmp_path):
    def planned(text, **options):
        (tmp_path / "suite.toml").write_text(text)
        return stylebench.run(tmp_path / "suite.toml", dry_run=True, **options)

    return planned


def test_grids_sizes_seeds_and_tracks_multiply(plan):
    table = plan("""
        sizes = [32, "native"]
        seeds = [0, 1]
        methods = ["identity", { name = "image-analogies", grid = { kappa = [0, 5], w = [1] } }]
        [[datasets]]
        name = "filters"
        cases = ["blur/coffee", "blur/chelsea"]
        tracks = ["paired", "unpaired"]
    """)
    assert table["variant"].value_counts().to_dict() == {
        "image-analogies (kappa=0, w=1)": 16,
        "image-analogies (kappa=5, w=1)": 16,
        "identity": 8,
    }


def test_parameters_take_their_documented_precedence(plan):
    table = plan(
        """
        extends = "standard"
        datasets = [{ name = "textures", cases = ["brick/coffee"] }]
        methods = [{ name = "image-analogies", params = { kappa = 7, w = 7, sigma = 7 } }]
        [[settings]]
        method = "image-analogies"
        dataset = "textures"
        params = { w = 8, sigma = 8 }
        """,
        params={"image-analogies": {"sigma": 9}},
    )
    params = json.loads(table["params"][0])
    assert [params[key] for key in ("make_source", "kappa", "w", "sigma")] == ["style", 7, 8, 9]
    assert table["variant"][0] == "image-analogies (kappa=7, sigma=9)"


def test_a_wildcard_keeps_the_suites_own_variants():
    table = stylebench.run("split-match-partitions", methods=["split*"], dry_run=True)
    assert table["variant"].nunique() == 5


@pytest.mark.parametrize("suite", ["quick", "standard"])
def test_the_suites_give_image_analogies_no_preset_for_each_filter(suite):
    for dataset in ("filters", "textures", "paintings"):
        table = stylebench.run(suite, dataset=dataset, methods=["image-analogies"], dry_run=True)
        preset = {"filters": "learnt", "textures": "texture-transfer"}.get(dataset)
        for params in map(json.loads, table["params"]):
            assert params["preset"] == preset
            assert (params["make_source"] == "style") == (dataset == "textures")


def test_quick_takes_every_installed_method_that_loads(install, caplog):
    install(methods={"invert": "Invert", "broken": "nowhere:X"})
    methods = set(stylebench.run("quick", dry_run=True)["method"])
    assert {"invert", "image-analogies"} <= methods
    assert "broken" not in methods
    assert "failed to import" in caplog.text


def test_paths_are_relative_to_the_suite(plan, tmp_path, install):
    install(methods={"invert": "Invert"})
    folder_dataset(tmp_path / "mine")
    table = plan('datasets = ["mine"]\nmethods = [{ name = "invert", params = { log = "x" } }]')
    assert list(table["case"]) == ["s/a"]
    assert json.loads(table["params"][0])["log"] == str(tmp_path / "x")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("size = [1]", "Did you mean 'sizes'"),
        ("sizes = [0]", r"sizes\[1\] = 0"),
        ("repeats = 0", "repeats = 0"),
        ("format = 2", "upgrade stylebench"),
        ("methods = [", "not valid TOML"),
        ('methods = ["idenity"]', "Did you mean 'identity'"),
        ('methods = [{ name = "identity", params = { x = 1 } }]', "parameter 'x'"),
        ('datasets = ["filter"]', "Did you mean 'filters'"),
        ('datasets = [{ name = "filters", cases = ["blr/*"] }]', "Unknown case of filters"),
        ('settings = [{ method = "identity", dataset = "filtres", params = {} }]', "'filters'"),
        ('metrics = ["lpip"]', "Did you mean 'lpips'"),
    ],
)
def test_mistakes_are_found_before_any_work(plan, text, message):
    with pytest.raises(stylebench.StylebenchError, match=message):
        plan(f'extends = "quick"\n{text}')


def test_standard_gives_every_method_but_gatys_the_same_cases():
    planned = stylebench.run("standard", dry_run=True).drop_duplicates(
        ["variant", "dataset", "case", "size"]
    )
    counts = planned.value_counts(["variant", "size"]).unstack(fill_value=0)[[256, 512, 1024]]
    assert counts.loc["gatys"].tolist() == [6, 0, 0]
    assert counts.drop("gatys").drop_duplicates().to_numpy().tolist() == [[187, 26, 6]]


def test_subsets_give_way_to_sizes_and_cases(tmp_path):
    def planned(suite="standard", **options):
        table = stylebench.run(
            suite, methods=["gatys"], dataset="paintings", dry_run=True, **options
        )
        return table["size"].value_counts().to_dict()

    (tmp_path / "s.toml").write_text('extends = "standard"\nsizes = [512]')
    assert planned(sizes=[512]) == planned(tmp_path / "s.toml") == {512: 72}
    assert planned(cases=["hare/*"]) == {256: 6, 512: 6}
    assert planned() == {256: 36, 512: 12, 1024: 6}


def repeats_by_case(suite, **options):
    batches = Plan.of(with_options(load_suite(suite), Options(**options))).batches
    return [max(trial.repeats for trial in batch.trials) for batch in batches]


def test_only_a_few_cases_spread_over_the_dataset_are_timed_repeatedly(tmp_path):
    suite = tmp_path / "s.toml"
    suite.write_text("""
        methods = ["identity"]
        datasets = [{ name = "textures", cases = ["brick/*", "grass/*", "!grass/chelsea"] }]
        repeats = 4
        repeated_cases = 3
    """)
    assert repeats_by_case(suite) == [4, 1, 1, 4, 1, 1, 4]
    assert repeats_by_case(suite, repeats=2) == [2] * 7
    suite.write_text('extends = "standard"\ndatasets = ["textures"]\nsizes = [32]\nrepeats = 2')
    assert repeats_by_case(suite) == [2] * 12


def test_a_sweep_turns_each_declared_dial_unless_the_suite_sets_it(plan):
    table = plan("""
        sweep_strength = true
        datasets = [{ name = "textures", cases = ["brick/coffee"] }]
        methods = [
          "wct", "identity",
          { name = "gatys", params = { style_weight = 7 } },
          { name = "archetypal", grid = { delta = [0, 1] } },
        ]
    """)
    parameter, values = Wct.strength_dial
    assert list(table["variant"]) == [
        *(f"wct ({parameter}={value})" for value in values),
        "identity",
        "gatys (style_weight=7)",
        "archetypal (delta=0)",
        "archetypal (delta=1)",
    ]


def test_tradeoff_takes_a_plugin_with_a_dial_and_names_a_faulty_dial(install):
    install(methods={"dialled": "nonconforming:Dialled", "broken": "nonconforming:NoSuchDial"})
    table = stylebench.run("tradeoff", methods=["dialled"], dry_run=True)
    assert set(table["variant"]) == {"dialled (share=0.5)", "dialled (share=1)"}
    with pytest.raises(stylebench.StylebenchError, match="'shar', which is not a parameter"):
        stylebench.run("tradeoff", methods=["broken"], dry_run=True)


@pytest.mark.slow
def test_the_comparison_has_the_nine_neural_methods_on_npr_general(shared, tmp_path, store):
    example = Path(__file__).parents[3] / "examples/comparison.toml"
    suite = shutil.copy(example, tmp_path)
    clone = tmp_path / "evaluating-evaluation-metrics"
    clone.mkdir()
    (clone / "results_sota").symlink_to(shared / "published")
    planned = stylebench.run(suite, dry_run=True, store=store).groupby("dataset")["method"].unique()
    neural = set(planned["npr-general"]) - set(planned["styleid"])
    assert neural == {path.name for path in (shared / "published").iterdir() if path.is_dir()}
    assert len(neural) == 9
