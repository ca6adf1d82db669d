import csv
import io
import logging
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from paper_trials import METRICS, pictured, program
from tables import crossed, table

import stylebench
from stylebench import StylebenchError
from stylebench.cli import paper_options
from stylebench.core import registry
from stylebench.reports import contents
from stylebench.reports.additions import Column, Entry, Table
from stylebench.reports.escaping import latex
from stylebench.reports.leaderboard import Cell, leaderboards
from stylebench.reports.paper import citations
from stylebench.reports.results import Results, ScoreColumn

ENTRY = "@article{doe2026,\n  author = {Doe, J.}, title = {{Mine}}, journal = {J}, year = 2026\n}"
HOSTILE = ["=1+1", r"a&b_100% \input{x} #$^~", '[x] "q" --y `z` <|>', "Łęczyński 水 Ж α ð"]


def scored(levels, **cited):
    def scores(level):
        return lambda s, c: {"ssim": level + 0.01 * s + 0.003 * c, "color-rel": 1.2 - level}

    rows = crossed({name: scores(level) for name, level in levels.items()}, color=3.0)
    for row in rows:
        row |= {
            "method": row["variant"].partition(" (")[0],
            "control": row["variant"] == "identity",
        }
    made = table(rows, METRICS)
    made.attrs["benchmarks"]["bench"]["methods"] = {n: {"citation": c} for n, c in cited.items()}
    return made


@pytest.fixture
def trials():
    return scored({"a": 0.8, "b (x=1, y=2)": 0.6, "b (x=2, y=2)": 0.5, "identity": 0.2})


def records(*benchmarks, **options):
    return list(csv.DictReader(io.StringIO(stylebench.table(*benchmarks, format="csv", **options))))


def test_columns_rows_and_names_are_as_chosen(trials):
    options = {"columns": ["color-rel", "ssim"], "methods": ["identity", "b", "a"]}
    labels = {"b": "Ours", "a": "Theirs", "ssim": "SSIM"}
    text = stylebench.table(trials, format="markdown", intervals=False, labels=labels, **options)
    assert text.splitlines() == [
        "| method | color-rel ↓ | SSIM ↑ |",
        "| --- | --: | --: |",
        "| identity (control) | 1.000 | 0.213 |",
        "| Ours (x=1, y=2) | 0.600 | 0.613 |",
        "| Ours (x=2, y=2) | 0.700 | 0.513 |",
        "| Theirs | **0.400** | **0.813** |",
    ]


def test_a_spreadsheet_gets_the_leaderboards_numbers_whole(trials):
    (board,) = leaderboards(Results.of([trials]))
    for record, row in zip(records(trials, columns="ssim"), board.rows, strict=True):
        cell = row.cells["ssim"]
        numbers = [float(record[f"ssim{end}"]) for end in ("", "_low", "_high")]
        assert (record["method"], numbers) == (row.label, [cell.value, cell.low, cell.high])


def test_leaving_out_the_winner_makes_no_other_the_winner_unless_the_caption_says_so(trials):
    kept = stylebench.table(trials, methods=["!a"], columns=["ssim"])
    assert r"\textbf" not in kept
    assert "those of all 3 methods that were run, of which 1 is not shown" in kept
    assert "a, not shown, has the best mean ssim." in kept
    again = stylebench.table(trials, methods=["!a"], columns=["ssim"], retest=True)
    assert r"\textbf{0.613}" in again
    assert "for these methods alone, 2 of the 3 that were run" in again


def test_a_hidden_methods_failures_still_narrow_the_cases_and_that_is_said(trials):
    trials.loc[(trials["variant"] == "a") & trials["case"].str.startswith("s2"), "status"] = (
        "failed"
    )
    assert "the 6 of 9 cases that all methods finished" in stylebench.table(trials, methods="b")
    assert float(records(trials, methods="b")[0]["ssim"]) == pytest.approx(0.608)
    assert float(records(trials, methods="b", retest=True)[0]["ssim"]) == pytest.approx(0.613)
    assert records(trials)[0].items() >= {"method": "a", "ok": "6", "ok_of": "9"}.items()


def test_an_added_column_keeps_the_whole_boards_numbers_when_the_rest_is_retested(
    trials, monkeypatch
):
    def source(results, board):
        cells = {row.label: Cell(len(board.rows), rank=1) for row in board.rows}
        return [Column(ScoreColumn("people", "raters", False, True, None), cells, "people: votes.")]

    monkeypatch.setattr(contents, "COLUMN_SOURCES", [source])
    text = stylebench.table(trials, methods="b", columns="people", retest=True)
    assert "& 4.000" in text and "people: votes. This column was not worked out again" in text
    assert "Bold is the best" in text and "Means over" not in text


def test_the_caption_speaks_only_of_what_is_shown(trials, caplog):
    trials["reused"] = True
    assert "reused from" in stylebench.table(trials)
    text = stylebench.table(trials, columns=["ssim"], intervals=False)
    assert not re.search("reused|geometric|Brackets|seconds", text)
    with caplog.at_level(logging.INFO, "stylebench"):
        bare = stylebench.table(trials, caption=False)
    assert bare.startswith(r"\begin{tabular}") and bare.endswith("\\end{tabular}\n")
    assert "Means over 9 cases" in caplog.text


def test_the_board_is_the_largest_that_has_what_was_named(caplog):
    def level(value):
        return lambda s, c: {"ssim": value}

    rows = crossed({"a": level(0.1), "b": level(0.2)}, dataset="large")
    rows += crossed({"a": level(0.3), "c": level(0.4)}, 2, 2, dataset="small")
    with caplog.at_level(logging.INFO, "stylebench"):
        assert records(table(rows), methods="a")[0]["ssim"].startswith("0.1")
    assert "--dataset large|small" in caplog.text
    for options in ({"methods": ["a", "c"]}, {"methods": "a", "dataset": "small", "size": 64}):
        assert float(records(table(rows), **options)[0]["ssim"]) == pytest.approx(0.3)
    with pytest.raises(StylebenchError, match=r"b is on \(large, .*c is on \(small, "):
        stylebench.table(table(rows), methods=["b", "c"])


def test_users_text_stays_text_in_markdown_and_spreadsheets():
    hostile = scored(dict.fromkeys(HOSTILE, 0.5))
    names = [r["method"] for r in records(hostile, methods=HOSTILE, labels={"ssim": "@x"})]
    assert names == ["'=1+1", *HOSTILE[1:]]
    assert "'@x" in records(hostile, labels={"ssim": "@x"})[0]
    lines = stylebench.table(hostile, format="markdown").splitlines()
    assert len({len(re.findall(r"(?<!\\)\|", line)) for line in lines}) == 1


@given(st.text())
def test_any_text_gives_latex_with_balanced_braces_and_no_special_character(text):
    bare = re.sub(r"\\[^a-zA-Z]|\$[^$]*\$", "", latex(text))
    assert bare.count("{") == bare.count("}") and not set(bare) & set("&%#_^~$\n")


@pytest.mark.parametrize("kind", ["method", "metric"])
def test_every_built_in_citation_has_its_entries(kind):
    for name, plugin in registry.plugins(kind).items():
        if citation := plugin.load().citation:
            assert citations.papers_in(citation), f"references.bib lacks the papers of {name}"


def test_a_citation_is_matched_only_by_its_whole_title_and_only_if_nothing_is_lost():
    wct = registry.find("method", "wct").load().citation
    assert [own.key for own in citations.papers_in(wct)] == [
        "li2017universal",
        "wynen2018unsupervised",
    ]
    assert not citations.papers_in("A. Hertzmann. Deep image analogies. SIGGRAPH 2017.")
    assert not citations.papers_in(f"J. Doe. Mine. CVPR 2026. After {wct}")


def test_the_bibtex_file_matches_the_table_and_loses_nothing(tmp_path, caplog):
    published = registry.find("method", "image-analogies").load().citation
    cited = {"a": published, "b": ENTRY, "c": "J. Roe. Plain {text} & more. 2020.", "d": published}
    trials = scored(dict.fromkeys("abcde", 0.5), **cited)
    assert r"\cite" not in stylebench.table(trials)
    path, own = tmp_path / "paper.bib", "% Müller\r\n@book{Mine99, title={x}}".encode("latin-1")
    path.write_bytes(own)
    options = {"bib": path, "citations": {"d": "Hertz01", "e": "mine99,absent"}}
    text = stylebench.table(trials, **options)
    assert r"a~\cite{hertzmann2001image}" in text and r"d~\cite{Hertz01}" in text
    written = path.read_bytes()
    assert written.startswith(own) and written.count(b"Image Analogies") == 2
    keys = {key for keys in re.findall(r"\\cite\{(.*?)\}", text) for key in keys.split(",")}
    entries = re.findall(r"@\w+\{(.*?),", written.decode("latin-1"))
    assert sorted(map(str.lower, entries)) == sorted(map(str.lower, keys - {"absent"}))
    assert "has no entry for absent" in caplog.text
    assert stylebench.table(trials, **options) == text and path.read_bytes() == written


def test_another_table_of_the_report_is_printed_by_words_of_its_title(trials, monkeypatch):
    def source(results, boards):
        rows = [["a", Entry("-0.5≈", "[-0.7, -0.3]", bold=True), "x"], ["b (x=1, y=2)", "0.2", "y"]]
        return [
            Table("Style at equal content", ["method", "low ↓", "high"], rows, "Of a.", boards[0])
        ]

    monkeypatch.setattr(contents, "TABLE_SOURCES", [source])
    options = {"kind": "equal-content", "columns": ["low"], "labels": {"a": "Ours", "low": "L"}}
    text = stylebench.table(trials, format="markdown", caption=True, methods=["b", "a"], **options)
    assert text.splitlines() == [
        "| method | L ↓ |",
        "| --- | --: |",
        "| b (x=1, y=2) | 0.2 |",
        "| Ours | **-0.5**≈ [-0.7, -0.3] |",
        "",
        "Style at equal content (data, unpaired, 64 px). Of Ours.",
    ]
    numbers = {"L": "-0.5", "L_low": "-0.7", "L_high": "-0.3", "L_marks": "≈"}
    assert records(trials, **options)[0] == {"method": "Ours"} | numbers
    assert r"{[}$-$0.7, $-$0.3{]}" in stylebench.table(trials, **options)
    with pytest.raises(StylebenchError, match="Choose from: leaderboard; Style at equal content"):
        stylebench.table(trials, kind="votes")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["sim"]}, "Did you mean 'ssim'"),
        ({"columns": ["color"]}, "give color-rel"),
        ({"methods": ["identiy"]}, "Did you mean 'identity'"),
        ({"format": "html"}, "Choose from: csv, latex, markdown"),
        ({"format": "csv", "caption": True}, "no place for a caption"),
        ({"labels": {"a": " "}}, "is empty"),
        ({"labels": ["a"]}, "must map names to text"),
        ({"citations": {"a": r"x}\input{y"}}, "keys of letters"),
        ({"citations": {"a": ENTRY[:-1]}}, "not a whole BibTeX entry"),
        ({"citations": {"a": ENTRY, "b": ENTRY.replace("Mine", "Yours")}}, "Two different entries"),
        ({"citations": {"z": "key"}}, "Unknown name to cite"),
        ({"bib": "paper.tex"}, "end in .bib"),
        ({"anchor": "a}b"}, "may have only"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(trials, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(StylebenchError, match=re.escape(message)):
        stylebench.table(trials, **{"bib": "paper.bib"} | options)
    assert not list(tmp_path.iterdir())


def test_flags_keep_a_variants_brackets_whole():
    assert paper_options.names(["b (x=1, y=2), a,", "c(,d"]) == ["b (x=1, y=2)", "a", "c(", "d"]
    pairs = paper_options.assignments(["b (x=1)=B, x=1", "=a=A"], "--label", "NAME=TEXT")
    assert pairs == {"b (x=1)": "B, x=1", "=a": "A"}
    trials = scored({"big, slow": 0.5, "big": 0.4, "a": 0.3})
    shown = records(trials, methods=paper_options.names(["a,big, slow,big"]))
    assert [record["method"] for record in shown] == ["a", "big, slow", "big"]


def test_the_commands_print_only_the_table_and_the_caption(cli, store):
    Path("own.py").write_text("def paint(content, style):\n    return content // 2\n")
    entry = f'name = "own"\nfunction = "own.py:paint"\ncitation = """{ENTRY}"""'
    Path("suite.toml").write_text(f'[[methods]]\n{entry}\n[[methods]]\nname = "color-transfer"')
    cli(
        "run",
        "suite.toml",
        "--dataset",
        "mine",
        "--sizes",
        32,
        "--metrics",
        "ssim",
        "--store",
        store,
    )
    flags = ["--store", store, "--label", "own=Ours"]
    text = cli("table", *flags, "--columns", "ssim", "--format", "csv", "--bib", "paper.bib")
    cited = [(row["method"], row["citation"]) for row in csv.DictReader(io.StringIO(text))]
    assert cited == [("Ours", "doe2026"), ("color-transfer", "pitie2007linear")]
    assert ENTRY in Path("paper.bib").read_text()
    text = cli("figure", *flags, "--zoom", "4,4,8", "--format", "markdown", "-o", "a b.jpg")
    assert text.startswith("![mine, unpaired, 32 px](a%20b.jpg)\n\nResults on mine")
    assert Path("a b.jpg").read_bytes().startswith(b"\xff\xd8")


@pytest.mark.slow
def test_a_two_column_paper_compiles_with_every_reference_and_nothing_in_its_margins(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    trials = pictured(tmp_path, HOSTILE)
    trials.attrs["benchmarks"]["bench"]["methods"] = {
        "=1+1": {"citation": "Roe & Co. {x 50%. 2020"}
    }
    everything = {"ssim": ",".join(citations.built_in()), HOSTILE[1]: ENTRY}
    floats = [
        stylebench.table(trials, bib="paper.bib", citations=everything, width="page"),
        stylebench.table(trials, width="column", anchor="tab:narrow"),
        stylebench.figure(trials, out="wide_1.pdf", cases="median:2", format="latex"),
        stylebench.figure(trials, out="narrow.png", width="column", format="latex", dpi=72),
    ]
    Path("paper.tex").write_text(
        "\\documentclass[twocolumn]{article}\\usepackage{booktabs,graphicx}\n"
        "\\setlength{\\textwidth}{6.875in}\\begin{document}Text.\n"
        + "".join(floats)
        + "\\clearpage\\sloppy\\bibliographystyle{plain}\\bibliography{paper}\\end{document}\n"
    )
    compile_paper = ("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper")
    program(*compile_paper)
    assert "Warning" not in program("bibtex", "paper")
    program(*compile_paper)
    assert not re.search("Overfull|undefined|multiply|too large", program(*compile_paper))
    text = " ".join(program("pdftotext", "-raw", "paper.pdf", "-").split())
    for words in ("=1+1 [", r"100% \input{x} #$", "[U+6C34]", "Roe & Co.", "Hertzmann"):
        assert words in text
