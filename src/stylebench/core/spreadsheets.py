"""CSV files, as spreadsheets save and open them."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from stylebench.core.errors import StylebenchError
from stylebench.core.text import listed
from stylebench.core.user_files import read_text


def read_rows(path: Path, required: Sequence[str]) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """Find the header that has these columns, whatever the delimiter and whatever is above it.

    Return it in lower case, and the line number and cells of each filled row below it.
    """
    text = read_text(path)
    nearest: set[str] = set()
    for delimiter in ",;\t":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise StylebenchError(f"{path}, line {reader.line_num}: {error}.") from None
        for position, (_, cells) in enumerate(rows):
            header = [cell.lower() for cell in cells]
            nearest = max(nearest, set(required).intersection(header), key=len)
            if len(nearest) == len(required):
                return header, [(line, cells) for line, cells in rows[position + 1 :] if any(cells)]
    lacking = [name for name in required if name not in nearest]
    hint = f" It lacks {listed(lacking)}." if nearest else ""
    raise StylebenchError(f"{path} needs a header row with the columns {listed(required)}.{hint}")


def inert(cell: object) -> object:
    """Keep a spreadsheet from running a name or a message as a formula."""
    dangerous = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if dangerous else cell
