"""The first step in a process of its own, since torch gives its memory back only by exiting."""

import gc
import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import IO, Any, NoReturn, TypeAlias

from stylebench.core import registry
from stylebench.core.case import Case, Image, checked_image
from stylebench.core.context import Context
from stylebench.core.cores import unpinned
from stylebench.core.errors import StylebenchError, explain
from stylebench.core.mapping import trim_heap

Apply: TypeAlias = Callable[[Case, Context], Image]

# Ctrl-C is for the parent, which then ends the child.
_PROGRAM = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
from {__name__} import serve
serve()
"""
# glibc then gives each large block back as soon as it is freed.
_THRIFT = {"MALLOC_MMAP_THRESHOLD_": str(2**18)}

log = logging.getLogger("stylebench")


@contextmanager
def started(name: str, params: Mapping[str, Any]) -> Iterator[Apply]:
    """Yield a method's `apply`, for one call. The child prepares the method in the meantime."""
    command = [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)]
    pipe, environment = subprocess.PIPE, {**_THRIFT, **os.environ}
    with unpinned():
        child = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment)

    def apply(case: Case, context: Context) -> Image:
        trim_heap()
        _answer(child, name)
        _send(child.stdin, (case, context.seed, context.threads))
        result: Image = _answer(child, name)
        return result

    try:
        _send(child.stdin, (name, dict(params)))
        yield apply
    finally:
        child.kill()
        with suppress(BrokenPipeError), child:
            pass
        child.wait()


def _send(pipe: IO[bytes] | None, message: object) -> None:
    assert pipe is not None
    # The reader has ended. The parent reports that when it waits for an answer.
    with suppress(BrokenPipeError):
        pickle.dump(message, pipe)
        pipe.flush()


def _answer(child: "subprocess.Popen[bytes]", name: str) -> Any:
    """Return the child's next answer, passing on its notices and raising its error."""
    assert child.stdout is not None
    while True:
        try:
            message = pickle.load(child.stdout)
        except (EOFError, pickle.UnpicklingError):
            raise StylebenchError(
                f"The process that ran {name} ended with status {child.wait()}. "
                "If memory ran out, give a larger alpha."
            ) from None
        if isinstance(message, StylebenchError):
            raise message
        if not isinstance(message, logging.LogRecord):
            return message
        log.log(message.levelno, "%s", message.msg)


class _Forwarding(logging.Handler):
    def __init__(self, pipe: IO[bytes]) -> None:
        super().__init__()
        self._pipe = pipe

    def emit(self, record: logging.LogRecord) -> None:
        plain = {"levelno": record.levelno, "msg": record.getMessage()}
        _send(self._pipe, logging.makeLogRecord(plain))


def serve() -> NoReturn:
    """The child's side. Whatever the method prints goes to standard error."""
    from threadpoolctl import threadpool_limits

    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    log.handlers, log.propagate = [_Forwarding(answers)], False
    log.setLevel(logging.INFO)
    # Importing torch makes millions of objects that the collector would scan in vain.
    gc.set_threshold(100_000)
    name, params = pickle.load(sys.stdin.buffer)
    answer: Image | StylebenchError
    try:
        method = registry.create_method(name, params)
        method.prepare()
        _send(answers, None)
        case, seed, threads = pickle.load(sys.stdin.buffer)
        with threadpool_limits(threads):
            result = method.apply(case, Context(seed=seed, threads=threads))
        answer = checked_image(result, f"output of {name}")
    except StylebenchError as error:
        answer = error
    except Exception as error:
        answer = StylebenchError(f"{name} failed: {explain(error)}")
    sys.stdout.flush()
    _send(answers, answer)
    os._exit(0)
