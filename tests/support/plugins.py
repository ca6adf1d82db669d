"""Plugins as strangers would write them, good and bad."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import stylebench


class Invert(stylebench.Method):
    """Inverts the content."""

    log: Path | None = None
    lift: int = 0

    def prepare(self):
        self._calls = 0

    def apply(self, case, context):
        self._calls += 1
        with context.stage("invert"):
            output = 255 - case.content + np.uint8(self.lift)
        context.diagnostic("half", lambda: output // 2)
        if calls := os.environ.get("CALL_LOG"):
            with Path(calls).open("a") as file:
                print(f"{os.getpid()}:{self._calls}", file=file)
        return output


class Faulty(stylebench.Method):
    fault: str = "healthy"

    def apply(self, case, context):
        if self.fault == "segfault":
            print("about to fall", flush=True)
            os.kill(os.getpid(), signal.SIGSEGV)
        if self.fault == "exit":
            sys.exit(3)
        if self.fault == "hang":
            child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(60)"])
            Path(os.environ["PID_FILE"]).write_text(f"{os.getpid()} {child.pid}")
            time.sleep(60)
        if self.fault == "daemon":
            child = subprocess.Popen(["sleep", "60"], start_new_session=True)
            Path(os.environ["PID_FILE"]).write_text(str(child.pid))
        while self.fault == "flood":
            print("x" * 10**6)
        if self.fault == "greedy child":
            subprocess.run(
                [sys.executable, "-c", "import time; x = b'1' * 3 * 10**8; time.sleep(60)"]
            )
        if self.fault == "raise":
            raise ValueError("<b>bad</b> & wrong")
        if self.fault == "decline":
            raise stylebench.Declined("not my kind of picture")
        if self.fault == "attribute":
            self.model = 1
        if self.fault == "write":
            case.content[0, 0] = 0
        if self.fault == "memory":
            np.ones(300_000_000, np.uint8)
        wrong = {"shape": case.content[1:], "dtype": case.content / 255, "nothing": None}
        return wrong.get(self.fault, case.content)


class Spy(stylebench.Method):
    """Writes what it can reach into its output."""

    uses_source = True

    def apply(self, case, context):
        output = np.zeros_like(case.content)
        output[0, 0] = case.source is not None, case.reference is not None, "torch" in sys.modules
        output[0, 1] = (
            context.threads,
            int(os.environ["OMP_NUM_THREADS"]),
            context.rng.integers(256),
        )
        return output


class Neural(Invert):
    def networks(self):
        return ["alexnet"]


class Wrapper(Invert):
    def inner_methods(self):
        return [Neural()]


class Brightness(stylebench.Metric):
    """The difference in mean level."""

    against = "style"
    higher_is_better = False

    def identity(self):
        return {"edition": os.environ.get("EDITION", "first")}

    def prepare(self):
        self.distance = abs

    def compare(self, output, target):
        return self.distance(output.mean() - target.mean())


class NotANumber(Brightness):
    def compare(self, output, target):
        return float("nan")


class Contentless(stylebench.Dataset):
    def names(self):
        return ["texture"]

    def load(self, name, size):
        return stylebench.Case(
            content=None, style=np.full((8, 8, 3), 9, np.uint8), output_shape=(size, size)
        )


class Striped(stylebench.Method):
    rows: list[int]

    def apply(self, case, context):
        return case.content

    def strips(self, case, context):
        yield from (case.content[:count] for count in self.rows)


class Grain(stylebench.Method):
    """Adds seeded noise. Its parameters plant regressions."""

    blur: float = 0
    sleep: float = 0
    hold_mb: int = 0
    fail_on: int | None = None

    def apply(self, case, context):
        from scipy.ndimage import gaussian_filter

        if case.content[0, 0, 0] == self.fail_on:
            raise ValueError("<b>|bad</b>")
        time.sleep(self.sleep)
        np.ones(self.hold_mb * 10**6, np.uint8)
        noisy = case.content + context.rng.normal(0, 4, case.content.shape)
        return np.clip(gaussian_filter(noisy, (self.blur, self.blur, 0)), 0, 255).astype(np.uint8)


class Small(Invert):
    max_megapixels = 0.001


class NearSighted(Brightness):
    max_megapixels = 0.001


class Crashing(Brightness):
    def compare(self, output, target):
        os.kill(os.getpid(), signal.SIGSEGV)


def meet(own, other):
    """Return once another process has got as far, or fail."""
    folder = Path(os.environ["MEETING"])
    (folder / own).write_text(str(os.getpid()))
    deadline = time.monotonic() + float(os.environ.get("PATIENCE", 30))
    while not (folder / other).exists():
        if time.monotonic() > deadline:
            raise stylebench.Declined(f"{own} was alone")
        time.sleep(0.01)


class Meeting(Faulty):
    """Its preparation ends only beside that of another."""

    own: str
    other: str

    def prepare(self):
        meet(self.own, self.other)
        if self.fault == "crash in preparing":
            os.kill(os.getpid(), signal.SIGSEGV)
        if self.fault == "error in preparing":
            raise ValueError("no luck")


class MeetingPlain(Brightness):
    def compare(self, output, target):
        meet("plain", "neural")
        return output.mean()


class MeetingNeural(Brightness):
    network = "own"

    def compare(self, output, target):
        meet("neural", "plain")
        return -output.mean()
