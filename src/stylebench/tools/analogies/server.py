"""The editor's page and its routes. They are for that page alone, and no public API."""

import io
import socket
from collections.abc import Awaitable, Callable
from importlib.resources import files
from types import FrameType

import numpy as np
import PIL.Image
import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from stylebench.core.case import Image
from stylebench.core.errors import StylebenchError
from stylebench.core.images import decode_image
from stylebench.core.limits import held_to
from stylebench.tools.analogies.editor import LIMIT, Editor
from stylebench.tools.analogies.strokes import LARGEST_BRUSH, Stroke

_POLL_S = 10
_LARGEST_BODY = 100e6
_LAYERS = ("labels", "result")
_PAGE = {
    "/": ("index.html", "text/html"),
    "/paint.js": ("paint.js", "text/javascript"),
    "/paint.css": ("paint.css", "text/css"),
}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Server(uvicorn.Server):
    """Serves on a socket that already listens."""

    def __init__(self, editor: Editor, listener: socket.socket) -> None:
        app = _application(editor, listener.getsockname()[1])
        super().__init__(uvicorn.Config(app, log_level="error", lifespan="off", ws="none"))
        self._editor, self._listener = editor, listener

    def serve_until_stopped(self) -> None:
        self.run([self._listener])

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        super().handle_exit(sig, frame)
        # The server waits for open requests, and a page always has one waiting for a change.
        self._editor.session.close()


class _OwnPageOnly:
    """Any site can make a browser call a loopback port, by its address or by a name of its own."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        names = ("127.0.0.1", "localhost")
        self._app = app
        self._hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        host = headers.get("host")
        own = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        allowed = (
            host in self._hosts
            and headers.get("origin", f"http://{host}") == f"http://{host}"
            and (own or scope["path"] == "/")
        )
        refusal = PlainTextResponse("This editor answers only its own page.", 403)
        await (self._app if allowed else refusal)(scope, receive, send)


def _application(editor: Editor, port: int) -> Starlette:
    session = editor.session

    def page(request: Request) -> Response:
        name, kind = _PAGE[request.url.path]
        return Response((files(__package__) / "page" / name).read_bytes(), 200, _HEADERS, kind)

    def setup(_request: Request) -> Response:
        return JSONResponse({"palette": editor.palette, "largest": LARGEST_BRUSH}, 200, _HEADERS)

    def picture(request: Request) -> Response:
        name = request.path_params["name"]
        if name not in (*_LAYERS, "source", "style"):
            raise HTTPException(404)
        return _png(getattr(session.finished() if name in _LAYERS else editor, name))

    def changes(request: Request) -> Response:
        """Send RGBA rows of the labels and then the result, which a page copies as they are."""
        view = session.since(request.path_params.get("version", -1), _POLL_S)
        state = [view.version, *view.canvas.shape, *view.box[:2], *view.box.shape]
        state += [int(view.settled), int(view.undoable)]
        pixels = np.full((2, *view.box.shape, 4), 255, np.uint8)
        pixels[..., :3] = view.labels, view.result
        headers = _HEADERS | {"Canvas-State": str(state)}
        return Response(pixels.tobytes(), 200, headers, "application/octet-stream")

    def paint(_request: Request, body: bytes) -> None:
        try:
            session.paint(Stroke.model_validate_json(body))
        except ValidationError as error:
            fault = error.errors()[0]
            raise StylebenchError(f"A stroke's {fault['loc']}: {fault['msg']}.") from None

    def load(request: Request, body: bytes) -> None:
        if (layer := request.path_params["name"]) not in _LAYERS:
            raise HTTPException(404)
        with held_to(LIMIT):
            session.load(layer, decode_image(body, layer))

    routes = [
        *(Route(path, page) for path in _PAGE),
        Route("/setup", setup),
        Route("/changes", changes),
        Route("/changes/{version:int}", changes),
        Route("/{name}.png", picture),
        Route("/stroke", _edit(paint), methods=["POST"]),
        Route("/undo", _edit(lambda _request, _body: session.undo()), methods=["POST"]),
        Route("/load/{name}", _edit(load), methods=["POST"]),
    ]
    return Starlette(routes=routes, middleware=[Middleware(_OwnPageOnly, port=port)])


def _edit(action: Callable[[Request, bytes], None]) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        body = bytearray()
        try:
            async for chunk in request.stream():
                body += chunk
                if len(body) > _LARGEST_BODY:
                    raise StylebenchError(f"The file is over {_LARGEST_BODY / 1e6:g} MB.")
            await run_in_threadpool(action, request, bytes(body))
        except (StylebenchError, ClientDisconnect) as error:
            return PlainTextResponse(str(error), 400, _HEADERS)
        return Response(None, 204, _HEADERS)

    return endpoint


def _png(image: Image) -> Response:
    file = io.BytesIO()
    PIL.Image.fromarray(image).save(file, "PNG", compress_level=3)
    return Response(file.getvalue(), 200, _HEADERS, "image/png")
