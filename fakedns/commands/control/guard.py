"""Turns away the requests that the control API must not serve, and gives every error as JSON."""

import hmac
import ipaddress
from http import HTTPStatus

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from fakedns.errors import FakeDnsError, suggest
from fakedns.files.documents import MAX_DOCUMENT_BYTES

_MAX_BODY_MIB = MAX_DOCUMENT_BYTES // 2**20


def make_guard(token: str | None) -> Middleware:
    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        refusal = _refusal(request, token)
        if refusal is not None:
            return refusal
        try:
            return await handler(request)
        except FakeDnsError as problem:
            return _error(HTTPStatus.BAD_REQUEST, str(problem))
        except web.HTTPClientError as problem:
            return _error(problem.status, _describe(problem, request))

    return guard


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _refusal(request: web.Request, token: str | None) -> web.Response | None:
    if _is_from_web_page(request):
        return _error(HTTPStatus.FORBIDDEN, "requests made by a web page are refused")
    if token and not _bears_token(request, token):
        return _error(HTTPStatus.UNAUTHORIZED, "send the token as 'Authorization: Bearer TOKEN'")
    # A page's own name can be made to point here (DNS rebinding).
    if not token and not is_loopback(_without_port(request.host)):
        return _error(HTTPStatus.FORBIDDEN, "without a token, the Host header must be a loopback address or localhost")
    if (request.content_length or 0) > MAX_DOCUMENT_BYTES:
        return _error(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"the body is larger than {_MAX_BODY_MIB} MiB")
    return None


def _is_from_web_page(request: web.Request) -> bool:
    return "Origin" in request.headers or request.headers.get("Sec-Fetch-Site", "none") != "none"


def _bears_token(request: web.Request, token: str) -> bool:
    offered = request.headers.get("Authorization", "").encode(errors="replace")
    return hmac.compare_digest(offered, f"Bearer {token}".encode())


def _without_port(host_header: str) -> str:
    if host_header.startswith("["):
        host, _, _ = host_header.removeprefix("[").partition("]")
    else:
        host, _, _ = host_header.partition(":")
    return host


def _describe(problem: web.HTTPClientError, request: web.Request) -> str:
    raised_by_router = problem is request.match_info.http_exception
    if raised_by_router and problem.status == HTTPStatus.NOT_FOUND:
        paths = [resource.canonical for resource in request.app.router.resources()]
        return f"nothing is at {request.path}; {suggest(request.path, paths)}"
    return problem.text or problem.reason


def _error(status: int, message: str) -> web.Response:
    return web.json_response({"error": message}, status=status)
