"""The `stylebench` command. Each module parses and prints, and imports its work when called."""

import atexit
import gc
import io
import sys

from stylebench.core.errors import StylebenchError
from stylebench.core.text import for_terminal


def _interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that lands in a finaliser."""
    if lost.exc_type is not KeyboardInterrupt:
        sys.__unraisablehook__(lost)
        return
    import signal
    import threading

    threading.Timer(
        0.01, signal.pthread_kill, [threading.main_thread().ident, signal.SIGINT]
    ).start()


def main() -> None:
    if sys.unraisablehook is sys.__unraisablehook__:
        sys.unraisablehook = _interrupt_again
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding != "utf-8":
        # Whatever the locale, a file gets every name whole, and a terminal what it can show.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    # Importing MLflow and torch makes millions of objects that the collector would scan in vain.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        if sys.argv[1:2] == ["ebsynth"]:
            # It is run once a frame, and loading Typer would be a tenth of its time.
            from stylebench.cli import ebsynth

            ebsynth.command(sys.argv[2:])
            sys.exit(0)
        from stylebench.cli.application import app
        from stylebench.cli.terminal import show_notices

        show_notices()
        app(prog_name="stylebench")
    except StylebenchError as error:
        print(for_terminal(f"Error: {error}"), file=sys.stderr)
        sys.exit(2)
    except (OSError, MemoryError) as error:
        # Whatever the machine refuses, such as room for standard output, is no fault of the code.
        print(for_terminal(f"Error: {str(error) or 'Out of memory'}."), file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
