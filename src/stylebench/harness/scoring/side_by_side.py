"""Score with networks and without them at the same time.

On a small picture, a metric's steps are too short to keep a second core busy. Splitting the metrics
in two needs no second copy of torch, of a network, or of what is remembered of a style.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait

from stylebench.harness.scoring.process import ScoringProcess
from stylebench.harness.scoring.requests import Answer, Request, Scoring, Tag

# Large pictures keep all cores busy anyway, and the memory of two metrics would add up.
_MOST_BYTES = 8_000_000
# Either process may get this many pictures ahead of the other.
_AHEAD = 8
# Threads that spin while they wait would take the cores from the other process.
_NO_SPINNING = {"OMP_WAIT_POLICY": "passive", "OPENBLAS_THREAD_TIMEOUT": "4"}

_Parts = dict[bool, Future[list[Answer]]]


class SideBySide(Scoring):
    """Two scoring processes, which go by whether a metric has a network."""

    def __init__(self, timeout: float, device: str) -> None:
        kinds = (False, True)
        self._processes = {k: ScoringProcess(timeout, device, env=_NO_SPINNING) for k in kinds}
        self._queues = {kind: ThreadPoolExecutor(1) for kind in kinds}

    def answers(
        self, requests: Iterable[tuple[Tag, Request]]
    ) -> Iterator[tuple[Tag, list[Answer]]]:
        under_way: deque[tuple[Tag, Request, _Parts]] = deque()

        def finished(most_left: int) -> Iterator[tuple[Tag, list[Answer]]]:
            while len(under_way) > most_left:
                tag, request, parts = under_way.popleft()
                each = {kind: iter(part.result()) for kind, part in parts.items()}
                yield tag, [next(each[metric.has_network]) for metric in request.metrics]

        for tag, request in requests:
            alone = request.size > _MOST_BYTES
            yield from finished(0 if alone else _AHEAD)
            under_way.append((tag, request, self._submit(request, alone=alone)))
            if alone:
                yield from finished(0)
        yield from finished(0)

    def rest(self) -> None:
        for kind, process in self._processes.items():
            self._queues[kind].submit(process.rest).result()

    def close(self) -> None:
        for kind, process in self._processes.items():
            process.abort()
            self._queues[kind].shutdown(cancel_futures=True)
            process.close()

    def _submit(self, request: Request, *, alone: bool) -> _Parts:
        parts: _Parts = {}
        for kind, process in self._processes.items():
            if metrics := [metric for metric in request.metrics if metric.has_network == kind]:
                wait(parts.values() if alone else ())
                part = request._replace(metrics=metrics)
                parts[kind] = self._queues[kind].submit(process.answer, part)
        return parts
