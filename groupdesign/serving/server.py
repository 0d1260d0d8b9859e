"""The server. It holds secret lists, so it answers only this machine, and only the holder of its token."""

import logging
import secrets
from typing import Any

from flask import Flask, Response, abort, g, request
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from ..common.errors import GroupDesignError
from ..common.files import cause_of
from ..common.limits import MAX_FILE_BYTES
from ..settings.calls import Plan
from .library import Library
from .routes import routes

_HOST = "127.0.0.1"
_POLICY = (
    "default-src 'none'; script-src 'nonce-{0}'; style-src 'nonce-{0}'; style-src-attr 'unsafe-inline'; "
    "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_REFUSALS = {
    403: "Open the whole address that groupdesign serve printed.",
    413: f"The file is larger than the limit of {MAX_FILE_BYTES // 10**6} MB.",
}


class Server:
    """The page's web server, which listens only on this machine."""

    def __init__(self, port: int, plan: Plan | None) -> None:
        self.token, self.library = secrets.token_urlsafe(24), Library()
        app = Flask(__name__, static_folder=None)
        app.config["MAX_CONTENT_LENGTH"] = MAX_FILE_BYTES
        app.before_request(self._guard)
        app.after_request(_with_headers)
        app.register_error_handler(HTTPException, _refused)
        app.register_blueprint(routes(plan, self.library), url_prefix=f"/{self.token}")
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        # Past its overflow, waitress would put a request or a response into a temporary file.
        most = 2 * MAX_FILE_BYTES
        sizes = {"max_request_body_size": most, "inbuf_overflow": most + 1, "outbuf_overflow": most + 1}
        try:
            self._server: Any = create_server(app, host=_HOST, port=port, threads=12, **sizes)
        except OSError as error:
            raise GroupDesignError(f"cannot listen on --port {port}: {cause_of(error)}") from None
        self.host = f"{_HOST}:{self._server.effective_port}".removesuffix(":80")
        self.address = f"http://{self.host}/{self.token}/"

    def _guard(self) -> None:
        g.nonce, origin = secrets.token_urlsafe(16), f"http://{self.host}"
        token = request.path.lstrip("/").partition("/")[0]
        ours = request.headers.get("Host") == self.host and request.headers.get("Origin", origin) == origin
        if not (ours and secrets.compare_digest(token.encode(), self.token.encode())):
            abort(403)

    def run(self) -> None:
        """Serve until Ctrl-C."""
        self._server.run()


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS | {"Content-Security-Policy": _POLICY.format(g.nonce)})
    return response


def _refused(error: HTTPException) -> tuple[dict[str, str], int]:
    code = error.code or 500
    return {"error": _REFUSALS.get(code, f"{error.name}.")}, code
