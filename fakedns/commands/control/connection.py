"""One HTTP connection. Bytes that are not HTTP get the API's own kind of error, and leave no traceback in the log."""

import asyncio
from http import HTTPStatus
from typing import Any

from aiohttp import StreamReader, web
from aiohttp.http import HttpProcessingError

from fakedns.commands.control.guard import error_response
from fakedns.errors import clip

_CLIENTS_FAULTS = (HttpProcessingError, web.RequestPayloadError, ConnectionError)


class Connection(web.RequestHandler):
    def __init__(self, manager: web.Server) -> None:
        loop = asyncio.get_running_loop()
        super().__init__(manager, loop=loop, access_log=None, auto_decompress=False)  # type: ignore[arg-type]
        self._open_body: StreamReader | None = None

    def data_received(self, data: bytes) -> None:
        """aiohttp's C parser queues a broken chunk as the next request, and leaves the body's reader waiting."""
        super().data_received(data)
        for message, body in getattr(self, "_messages", ()):
            problem = getattr(message, "exc", None)
            if problem is None:
                self._open_body = body
            elif self._open_body is not None and not self._open_body.is_eof():
                self._open_body.set_exception(problem)

    def handle_error(
        self,
        request: web.BaseRequest,
        status: int = HTTPStatus.INTERNAL_SERVER_ERROR,
        exc: BaseException | None = None,
        message: str | None = None,
    ) -> web.StreamResponse:
        if status != HTTPStatus.BAD_REQUEST:
            return super().handle_error(request, status, exc, message)
        reason, _, _ = (message or "").strip().partition("\n")
        response = error_response(status, f"this is not valid HTTP ({clip(reason.rstrip(':'))})")
        response.force_close()
        return response

    def log_exception(self, *args: Any, **kwargs: Any) -> None:
        if not isinstance(kwargs.get("exc_info"), _CLIENTS_FAULTS):
            super().log_exception(*args, **kwargs)
