"""Score in a process apart, so that a metric that crashes or hangs loses only its own score."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from stylebench.core.cpu import usable_cores
from stylebench.harness.processes import Child, Ended, settle
from stylebench.harness.scoring.requests import Answer, Request, Scoring, Tag, crashed, serve

# A run's timeout is chosen for its methods, which may be far quicker than a network.
_LEAST_TIMEOUT_S = 120.0


class ScoringProcess(Scoring):
    def __init__(
        self,
        timeout: float,
        device: str = "cpu",
        threads: int | None = None,
        env: Mapping[str, str] | None = None,
    ) -> None:
        self._timeout, self._device = max(timeout, _LEAST_TIMEOUT_S), device
        self._threads, self._env = threads or usable_cores(), env
        self._child: Child | None = None
        self._busy = self._aborted = False

    def answers(
        self, requests: Iterable[tuple[Tag, Request]]
    ) -> Iterator[tuple[Tag, list[Answer]]]:
        return ((tag, self.answer(request)) for tag, request in requests)

    def answer(self, request: Request) -> list[Answer]:
        if self._aborted:
            return [crashed("The run was stopped.") for _ in request.metrics]
        if self._child is None or self._child.ended:
            self.close()
            self._child = Child("metric", self._threads, env=self._env)
            if self._aborted:
                self._child.kill()
        self._busy = True
        try:
            return self._child.call(serve, request, self._device, timeout=self._timeout)
        except Ended as ended:
            if len(request.metrics) > 1:
                return [self.answer(request._replace(metrics=[m]))[0] for m in request.metrics]
            return [crashed(ended.reason.replace("Preparation", "Scoring"))]

    def rest(self) -> None:
        if self._busy and self._child:
            self._busy = False
            with suppress(Ended):
                self._child.call(settle, timeout=self._timeout)

    def abort(self) -> None:
        """From another thread, end the work in progress, and take no more."""
        self._aborted = True
        if child := self._child:
            child.kill()

    def close(self) -> None:
        if self._child:
            self._child.close()
            self._child = None
