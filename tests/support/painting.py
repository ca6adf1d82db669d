"""A real `stylebench paint` process."""

import re
import signal
import subprocess
import sys
from contextlib import contextmanager


@contextmanager
def editor(*arguments):
    """Yield its address. It must stop on Ctrl-C, having said nothing more."""
    command = [sys.executable, "-m", "stylebench", "paint", *map(str, arguments)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = process.stderr.readline()
            assert "Paint at" in said, said + process.stderr.read()
            yield re.search(r"http://\S+", said)[0]
            process.send_signal(signal.SIGINT)
            assert (process.communicate(timeout=30)[1].strip(), process.returncode) == ("", 130)
        finally:
            process.kill()
