"""Write a report to a folder."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from stylebench.core.errors import StylebenchError, unknown
from stylebench.core.files import atomic

if TYPE_CHECKING:
    import pandas as pd

SMALL_BYTES = 48_000_000
_FILES = {"html": "index.html", "markdown": "report.md", "latex": "report.tex"}
_SMALL_FILE = "small.html"
_SIGNATURE = "Written by stylebench"


def write_report(
    tables: "Sequence[pd.DataFrame]",
    folder: Path,
    kind: str,
    others: "Iterable[pd.DataFrame]" = (),
    *,
    small: bool = False,
) -> Path:
    """Write the report of `tables`, and return its file. A page's history reads `others`."""
    from stylebench.reports import rendering
    from stylebench.reports.results import Results

    path = check_destination(folder, kind, small=small)
    results = Results.of(tables)
    if small:
        text = rendering.render_small_page(results, SMALL_BYTES, _SIGNATURE, others)
    elif kind == "html":
        text = rendering.render_page(results, folder, _SIGNATURE, others)
    else:
        text = rendering.render_document(results, kind, folder, _SIGNATURE)
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace")
    return path


def advice_on_size(report: Path) -> str:
    """Point to the small report if this one is too large to send."""
    pictures = report.with_name("images")
    if report.name != _FILES["html"] or not pictures.is_dir():
        return ""
    with os.scandir(pictures) as files:
        size = report.stat().st_size + sum(own.stat().st_size for own in files if own.is_file())
    if size <= SMALL_BYTES:
        return ""
    return f"It takes {size / 1e6:,.0f} MB. `stylebench report --small` writes one to send."


def check_destination(
    folder: Path, kind: str, signature: str = _SIGNATURE, *, small: bool = False
) -> Path:
    """Return the report's file, unless writing it would destroy one that is not a report."""
    if kind not in _FILES:
        raise unknown("report format", kind, _FILES)
    if small and kind != "html":
        raise StylebenchError(f"A small report is a page; a {kind} one has no pictures to reduce.")
    path = folder / (_SMALL_FILE if small else _FILES[kind])
    nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not nearest.is_dir():
        raise StylebenchError(f"Cannot write a report under {nearest}, which is not a folder.")
    if path.exists() and not (path.is_file() and signature.encode() in path.read_bytes()[:200]):
        raise StylebenchError(
            f"{path} exists and is not a stylebench report of this kind; use another folder."
        )
    return path
