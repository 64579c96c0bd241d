"""Turns away the requests that the control API must not serve, and gives every error as JSON."""

import hmac
import ipaddress
import re
from http import HTTPStatus

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

from fakedns.commands.control.body import TOO_LARGE
from fakedns.errors import FakeDnsError, suggest
from fakedns.files.documents import MAX_DOCUMENT_BYTES

_HOST_HEADER = re.compile(r"(?:\[(?P<ipv6>[0-9a-fA-F:.]+)\]|(?P<name>[^:\[\]]+?)\.?)(?::[0-9]*)?")


def make_guard(token: str | None) -> Middleware:
    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        refusal = _refusal(request, token)
        if refusal is not None:
            return refusal
        try:
            return await handler(request)
        except FakeDnsError as problem:
            return error_response(HTTPStatus.BAD_REQUEST, str(problem))
        except web.HTTPClientError as problem:
            return error_response(problem.status, _describe(problem, request))

    return guard


def is_loopback(host: str) -> bool:
    if host.lower() == "localhost":
        return True
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return False
    mapped = address.ipv4_mapped if isinstance(address, ipaddress.IPv6Address) else None
    return (mapped or address).is_loopback


def _refusal(request: web.Request, token: str | None) -> web.Response | None:
    if _is_from_web_page(request):
        return error_response(HTTPStatus.FORBIDDEN, "requests made by a web page are refused")
    if token and not _bears_token(request, token):
        return error_response(HTTPStatus.UNAUTHORIZED, "send the token as 'Authorization: Bearer TOKEN'")
    # A page's own name can be made to point here (DNS rebinding).
    if not token and not _names_loopback(request.host):
        return error_response(
            HTTPStatus.FORBIDDEN, "without a token, the Host header must be a loopback address or localhost"
        )
    if (request.content_length or 0) > MAX_DOCUMENT_BYTES:
        return error_response(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, TOO_LARGE)
    return None


def _is_from_web_page(request: web.Request) -> bool:
    return "Origin" in request.headers or request.headers.get("Sec-Fetch-Site", "none") != "none"


def _bears_token(request: web.Request, token: str) -> bool:
    """The scheme has no letter case (RFC 9110 11.1). The token has."""
    scheme, _, offered = request.headers.get("Authorization", "").partition(" ")
    is_right = hmac.compare_digest(_as_sent(offered.strip(" \t")), _as_sent(token))
    return is_right and scheme.lower() == "bearer"


def _as_sent(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def _names_loopback(host_header: str) -> bool:
    parts = _HOST_HEADER.fullmatch(host_header.strip(" \t"))
    return parts is not None and is_loopback(parts["ipv6"] or parts["name"])


def _describe(problem: web.HTTPClientError, request: web.Request) -> str:
    raised_by_router = problem is request.match_info.http_exception
    if raised_by_router and problem.status == HTTPStatus.NOT_FOUND:
        paths = [resource.canonical for resource in request.app.router.resources()]
        return f"nothing is at {request.path}; {suggest(request.path, paths)}"
    return problem.text or problem.reason


def error_response(status: int, message: str) -> web.Response:
    return web.json_response({"error": message}, status=status)
