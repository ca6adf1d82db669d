"""`stylebench paint`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from stylebench.cli import options
from stylebench.core.listening import LOOPBACK, listen


def command(
    source: Annotated[Path | None, Option(metavar="LABELS", help="The style's labels.")] = None,
    style: Annotated[Path | None, Option(metavar="PHOTO", help="The labelled picture.")] = None,
    labels: Annotated[
        Path | None, Option(metavar="B", help="The labels to start from.  [default: the source]")
    ] = None,
    result: Annotated[
        Path | None, Option(metavar="BP", help="The saved result of those labels.")
    ] = None,
    canvas: Annotated[
        str | None, Option(metavar="WxH", help="Start from a blank canvas of this size.")
    ] = None,
    assignments: options.Assignments = None,
    size: Annotated[
        str, Option(metavar="N", help="The long side of the source and the style.")
    ] = "native",
    seed: options.Seed = 0,
    threads: options.Threads = None,
    port: Annotated[
        int, Option(metavar="N", min=0, max=65535, help="The port; 0 takes a free one.")
    ] = 0,
    browser: Annotated[bool, Option(help="Open the page, if run from a terminal.")] = True,
) -> None:
    """Paint labels in a browser, and see the picture follow. By default, on an example."""
    import webbrowser
    from threading import Thread

    from stylebench.tools.analogies.editor import open_editor
    from stylebench.tools.analogies.server import Server

    with listen(port) as listener:
        editor = open_editor(
            source,
            style,
            labels,
            result,
            canvas=canvas,
            params=options.method_params("image-analogies", assignments),
            size=size,
            seed=seed,
            threads=threads,
        )
        address = f"http://{LOOPBACK}:{listener.getsockname()[1]}/"
        print(f"Paint at {address} (Ctrl-C stops it)", file=sys.stderr, flush=True)
        if browser and sys.stderr.isatty():
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        Server(editor, listener).serve_until_stopped()
