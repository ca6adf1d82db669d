"""The tables and captioned figures of a Markdown or LaTeX report."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path

from matplotlib.axes import Axes

from stylebench.reports import costs, figures, tradeoffs
from stylebench.reports.colors import PlotStyle, assign_plot_styles
from stylebench.reports.contents import Contents
from stylebench.reports.leaderboard import Board, by_style, without_incomplete
from stylebench.reports.results import MEMORY, TIME

_FOLDER = "report-figures"
_PARETO = (
    "Any bars are the intervals, cut off at the frame. Hollow markers are controls. "
    "The front joins means, and ignores their noise."
)

_Plot = tuple[str, str, Callable[[Axes], None]]


@dataclass(frozen=True)
class Illustration:
    href: str
    caption: str


@dataclass(frozen=True)
class Section:
    """One dataset and track: each board with its figures, and the figures that span its sizes."""

    title: str
    boards: list[tuple[Board, list[Illustration]]]
    scaling: list[Illustration]


def sections(contents: Contents, folder: Path, suffix: str) -> list[Section]:
    """Lay out the report with its main leaderboard first, and write its figures under `folder`."""
    results, boards = contents.results, contents.boards
    plot_styles = assign_plot_styles(boards)
    taken: set[str] = set()

    def saved(title: str, plots: Iterator[_Plot]) -> list[Illustration]:
        made = []
        for name, caption, draw in plots:
            href = f"{_FOLDER}/{_file_name(f'{title[:80]} {name}', taken)}.{suffix}"
            with figures.drawing(folder / href) as axes:
                draw(axes)
            made.append(Illustration(href, f"{title}: {caption}"))
        return made

    laid_out: list[Section] = []
    for _, group in groupby(boards, lambda board: (board.dataset, board.track)):
        sizes, shown = list(group), []
        for board in sorted(sizes, key=lambda board: board is not contents.main):
            for own in filter(None, (board, without_incomplete(results, board))):
                shown.append((own, saved(own.title, _board_plots(own, plot_styles))))
                if own.unaveraged:
                    shown += [(narrower, []) for narrower in by_style(results, own)]
        scaling = costs.scaling(sizes)
        across = saved(scaling.title, _scaling_plots(scaling, plot_styles))
        first = shown[0][0] is contents.main
        laid_out.insert(0 if first else len(laid_out), Section(scaling.title, shown, across))
    return laid_out


def _board_plots(board: Board, plot_styles: dict[str, PlotStyle]) -> Iterator[_Plot]:
    def notes(*names: str) -> str:
        return "".join(f" {note}" for note in board.footnotes(*names))

    content, style = (tradeoffs.first_column(board, role) for role in ("content", "style"))
    quality = tradeoffs.quality_column(board)
    time = TIME if TIME in board.columns else None
    for name, x, y in (
        ("content against style", style, content),
        ("quality against time", time, quality),
    ):
        if x and y and len(figures.plotted(board, x, y)) > 1:
            draw = partial(figures.pareto, board=board, x=x, y=y, plot_styles=plot_styles)
            yield name, f"{name}. {_PARETO}{notes(x, y)}", draw
    if quality and (found := tradeoffs.wins(board, quality)) and found.cases > 1:
        caption = f"win rates over {found.cases} cases. A draw counts half.{notes(quality)}"
        yield "win rates", caption, partial(figures.wins, board=board, column=quality, found=found)
    if seconds := costs.stages(board):
        draw = partial(figures.stages, board=board, seconds=seconds)
        yield "time by stage", f"mean time by stage.{notes(TIME)}", draw


def _scaling_plots(scaling: costs.Scaling, plot_styles: dict[str, PlotStyle]) -> Iterator[_Plot]:
    for cost, name in ((TIME, "time against pixels"), (MEMORY, "memory against pixels")):
        if growths := scaling.growths.get(cost):
            draw = partial(figures.growth, growths=growths, cost=cost, plot_styles=plot_styles)
            yield name, " ".join([f"{name}.", *scaling.notes]), draw


def _file_name(words: str, taken: set[str]) -> str:
    """Return a name that no file system, Markdown link or LaTeX command can misread."""
    name = stem = "-".join(re.findall(r"[a-z0-9]+", words.lower()))
    copies = 1
    while name in taken:
        name = f"{stem}-{(copies := copies + 1)}"
    taken.add(name)
    return name
