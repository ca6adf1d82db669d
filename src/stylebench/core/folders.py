"""The pictures in a user's folder."""

from collections import Counter
from pathlib import Path

from stylebench.core.errors import StylebenchError
from stylebench.core.images import READ_SUFFIXES


def pictures_in(folder: Path) -> dict[Path, Path]:
    """Name each picture by its relative path, less its suffix unless two share a stem."""
    found = [
        path.relative_to(folder)
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in READ_SUFFIXES and not path.is_dir()
    ]
    found = [path for path in found if not any(part.startswith(".") for part in path.parts)]
    if not found:
        raise StylebenchError(f"{folder} holds no pictures ({' '.join(READ_SUFFIXES)}).")
    stems = Counter(path.with_suffix("") for path in found)
    # a.png.jpg would otherwise take the name that a.png gets beside a.jpg.
    stems.update(found)
    return {
        path if stems[path.with_suffix("")] > 1 else path.with_suffix(""): folder / path
        for path in found
    }
