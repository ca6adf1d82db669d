"""Host a study's site, and save each vote as it is cast."""

import asyncio
import ipaddress
import logging
import os
import socket
import sys
import threading
from pathlib import Path
from urllib.parse import urlsplit

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Route

from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic
from stylebench.core.listening import LOOPBACK, STUDY_PORT, listen
from stylebench.study.answers import Answers
from stylebench.study.key import SITE, VOTES, Key, parsed

log = logging.getLogger("stylebench")

_LARGEST_BODY, _BODY_S = 20_000, 20
_MOST_RATERS, _MOST_CONNECTIONS = 20_000, 1000
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    # The page looks for this, and sends nothing to a host that lacks it.
    "Study-Saves-Votes": "yes",
}


def serve(folder: str | os.PathLike[str], *, host: str = LOOPBACK, port: int = STUDY_PORT) -> None:
    """Host a study until Ctrl-C, and save each rater's votes under `votes` in its folder.

    Args:
        folder: The folder that `new` wrote.
        host: The address to listen on. The default admits only this machine; "0.0.0.0" admits
            everyone who can reach it.
        port: The port; 0 takes a free one.

    Raises:
        StylebenchError: If the folder holds no study, or the port is taken.

    Example:
        >>> import stylebench
        >>> stylebench.study.serve("asked", port=8000)  # doctest: +SKIP
    """
    folder = Path(folder).expanduser()
    if not host.strip():
        raise StylebenchError("The host is empty; give an address, such as 0.0.0.0 for all.")
    box = VoteFolder(folder)
    with listen(port, host.strip("[]")) as listener:
        server = study_server(folder, box, listener)
        address, port = listener.getsockname()[:2]
        if not _is_loopback(address):
            log.warning("Anyone who can reach this machine can see the pictures and vote.")
        address = socket.gethostname() if ipaddress.ip_address(address).is_unspecified else address
        address = f"[{address}]" if ":" in address else address
        print(
            f"Raters go to http://{address}:{port}/ (Ctrl-C stops it)", file=sys.stderr, flush=True
        )
        log.info("Their votes are saved in %s", folder / VOTES)
        server.run([listener])


class VoteFolder:
    """Keeps a file for each rater. An answer, once saved, never changes."""

    def __init__(self, folder: Path) -> None:
        self._key, self._folder = Key.in_folder(folder), folder / VOTES
        self._lock = threading.Lock()
        # A folder that cannot be written should stop the owner now, and no rater later.
        with atomic(self._folder / ".probe") as probe:
            probe.touch()
        (self._folder / ".probe").unlink(missing_ok=True)
        self._raters = len(list(self._folder.iterdir()))

    def read(self, body: bytes) -> Answers:
        sent = parsed(Answers, body, "The request")
        sent.require_fit(self._key, "The request")
        return sent

    def add(self, sent: Answers) -> None:
        """Save the answers that are new. The page always sends all, so none depends on another."""
        path = self._folder / sent.file_name
        with self._lock:
            known = path.exists()
            saved = parsed(Answers, path.read_bytes(), str(path)) if known else sent
            if (saved.study, saved.order) != (sent.study, sent.order):
                raise HTTPException(409, "This rater has another list.")
            if len(sent.answers) <= known * len(saved.answers):
                return
            if not known and self._raters >= _MOST_RATERS:
                raise StylebenchError(
                    f"{self._folder} has {_MOST_RATERS} raters, and takes no more."
                )
            saved.answers += sent.answers[len(saved.answers) :]
            with atomic(path) as partial, partial.open("w", encoding="ascii") as file:
                file.write(saved.model_dump_json())
                file.flush()
                os.fsync(file.fileno())
            self._raters += not known
            if len(saved.answers) == len(self._key.lists[saved.order]):
                log.info("Rater %s has finished.", saved.rater)


def study_server(folder: Path, box: VoteFolder, listener: socket.socket) -> uvicorn.Server:
    """Return a server for a socket that already listens."""
    files, local = _site_files(folder / SITE), _is_loopback(listener.getsockname()[0])

    def require_own_page(request: Request) -> None:
        """Any site can make a browser call a loopback port, by its address or by its own name."""
        host = request.headers.get("host", "")
        foreign = request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if local and not _is_loopback(_name_in(host)):
            raise HTTPException(403, "Without --host, this study is only for its own machine.")
        if foreign and request.method == "POST":
            raise HTTPException(403, "This study takes votes only from its own page.")

    def file(request: Request) -> Response:
        require_own_page(request)
        path = files.get(request.path_params["path"] or "index.html")
        if path is None or not path.is_file():
            raise HTTPException(404)
        # The page loads the next pair ahead, and a picture's name is never used for another.
        kept = {"Cache-Control": "private, max-age=86400"} if path.suffix == ".png" else {}
        return FileResponse(path, headers=_HEADERS | kept)

    async def votes(request: Request) -> Response:
        require_own_page(request)
        # A browser lets another site send this type only after asking, and that gets no answer.
        if request.headers.get("content-type", "").partition(";")[0] != "application/json":
            raise HTTPException(415)
        try:
            sent = box.read(await _body(request))
        except (StylebenchError, ClientDisconnect, TimeoutError) as error:
            raise HTTPException(400, str(error)[:300].encode(errors="replace").decode()) from None
        try:
            await run_in_threadpool(box.add, sent)
        except (StylebenchError, OSError) as error:
            log.warning("A vote was not saved, and stays in the rater's browser. %s", error)
            return PlainTextResponse("The vote was not saved.", 503, _HEADERS)
        return Response(None, 204, _HEADERS)

    app = Starlette(routes=[Route("/votes", votes, methods=["POST"]), Route("/{path:path}", file)])
    config = uvicorn.Config(
        app,
        log_level="error",
        lifespan="off",
        ws="none",
        limit_concurrency=_MOST_CONNECTIONS,
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(config)


def _site_files(site: Path) -> dict[str, Path]:
    """List what may be served. A request only picks from this, and never forms a path."""
    if not (site / "index.html").is_file():
        raise StylebenchError(f"{site} has no index.html; run the same `study new` again.")
    root = site.resolve()
    return {
        path.relative_to(root).as_posix(): path
        for path in root.rglob("*")
        if path.is_file() and path.resolve() == path
        if not any(part.startswith(".") for part in path.relative_to(root).parts)
    }


async def _body(request: Request) -> bytes:
    body = bytearray()
    async with asyncio.timeout(_BODY_S):
        async for chunk in request.stream():
            body += chunk
            if len(body) > _LARGEST_BODY:
                raise HTTPException(413)
    return bytes(body)


def _name_in(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name == "localhost"
