import gzip
import http.client
import json
import re
import socket
import time
import zlib
from typing import Any, NamedTuple

import dns.rcode
import pytest

from tests.support import EPC, ask, command, serving


class Response(NamedTuple):
    status: int
    body: Any


def call(server, method, path, body=None, **headers):
    if isinstance(body, dict | list):
        body = json.dumps(body)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    connection = http.client.HTTPConnection("127.0.0.1", server.control, timeout=10)
    connection.request(method, path, body=body, headers=headers)
    with connection.getresponse() as response:
        data = response.read()
    connection.close()
    if response.getheader("Content-Type").startswith("application/json;"):
        data = json.loads(data)
    return Response(response.status, data)


def read_control_port(process):
    _, _, port = process.stdout.readline().rpartition(":")
    return int(port)


@pytest.fixture(scope="module")
def running():
    with serving("--control", 0) as process:
        process.control = read_control_port(process)
        yield process
        process.terminate()
        assert [line for line in process.stderr if not line.startswith("warning:")] == []


@pytest.fixture
def server(running):
    assert call(running, "POST", "/reset") == (200, {"status": "ok", "host": "127.0.0.1", "port": running.port})
    return running


def test_zones_and_records(server):
    loaded = call(server, "POST", "/zones?origin=lab.test", "x A 192.0.2.1")
    assert loaded.body["zones"][1]["origin"] == "lab.test"
    call(server, "POST", "/records", {"add": "y.lab.test. 5 A 192.0.2.2"})
    assert ask(server, "y.lab.test", "A").answer
    assert b"y.lab.test. 5 IN A 192.0.2.2" in call(server, "GET", "/zones/lab.test").body
    assert call(server, "DELETE", "/zones/lab.test").body == {"zones": [{"origin": EPC, "records": 96}]}
    call(server, "PUT", "/zones?bundled=annex-f")
    assert ask(server).rcode() == dns.rcode.REFUSED


def test_faults_and_journal(server):
    call(server, "POST", "/faults", {"action": "rcode", "rcode": "SERVFAIL", "times": 1})
    listed = call(server, "POST", "/faults", '[[fault]]\naction = "ttl"\nttl = 9').body
    assert call(server, "PUT", "/faults", listed).body == listed
    assert ask(server).rcode() == dns.rcode.SERVFAIL
    assert ask(server, tcp=True).answer[0].ttl == 9
    assert call(server, "GET", "/journal?rcode=servfail&wait=1").body["count"] == 1
    assert call(server, "GET", "/journal?count=3&wait=0.05").status == 408
    assert call(server, "GET", "/journal?format=jsonl&edns=false").body.count(b"\n") == 2
    assert call(server, "DELETE", "/faults").body["fault"] == []
    call(server, "DELETE", "/journal")
    assert call(server, "GET", "/journal").body["exchanges"] == []


DROP = {"action": "drop"}


@pytest.mark.parametrize(
    ("request_", "headers", "status", "message"),
    [
        (("PUT", "/faults", [DROP, {"action": "dorp"}]), {}, 400, "did you mean 'drop'"),
        (("PUT", "/faults", "[{" * 100_000), {}, 400, "JSON"),
        (("POST", "/records", {"ad": ""}), {}, 400, "did you mean 'add'"),
        (("GET", "/journal?nme=x"), {}, 400, "did you mean 'name'"),
        (("GET", "/fault"), {}, 404, "did you mean '/faults'"),
        (("DELETE", "/zones/none"), {}, 404, "no zone"),
        (("POST", "/faults", DROP), {"Origin": "http://page.test"}, 403, "web page"),
        (("GET", "/journal"), {"Sec_Fetch_Site": "cross-site"}, 403, "web page"),
        (("POST", "/faults", DROP), {"Host": "rebound.test"}, 403, "Host"),
        (("POST", "/zones"), {"Content_Length": str(2**30)}, 413, "16 MiB"),
    ],
)
def test_a_rejected_request_changes_nothing(server, request_, headers, status, message):
    response = call(server, *request_, **headers)
    assert response.status == status
    assert re.search(message, response.body["error"])
    assert ask(server, tcp=True).answer


def test_a_body_cannot_include_a_file(server, tmp_path):
    path = tmp_path / "records.inc"
    path.write_text("y 60 A 192.0.2.1")
    response = call(server, "PUT", "/zones?origin=x", f"$INCLUDE {path}")
    assert response.status == 400
    assert "$INCLUDE works only" in response.body["error"]
    assert ask(server, tcp=True).answer


def test_other_addresses_need_a_token():
    done = command("fakedns", "serve", "--port", 0, "--control", "0.0.0.0:0")
    assert done.returncode == 2
    assert "--control-token" in done.stderr


def test_a_token_is_demanded():
    with serving("--control", 0, "--control-token", "secret") as server:
        server.control = read_control_port(server)
        assert call(server, "GET", "/health", Authorization="Bearer wrong").status == 401
        assert call(server, "GET", "/health", Authorization="Bearer secret").status == 200
        for accepted in ("bearer secret", "BEARER  secret"):
            assert call(server, "GET", "/health", Authorization=accepted).status == 200
        for refused in ("bearer SECRET", "Basic secret", "secret", "Bearer", "Bearersecret", "Bearer secret x", "é"):
            assert call(server, "GET", "/health", Authorization=refused).status == 401


def test_a_host_may_be_spelt_in_any_way(server):
    for host in ("LOCALHOST", "LocalHost.:80", "localhost:", "127.0.0.1.", "[::1]:80", "[::FFFF:127.0.0.1]"):
        assert call(server, "GET", "/health", Host=host).status == 200, host


def test_a_host_that_only_resembles_loopback_is_refused(server):
    names = ("localhost.test", "a.localhost", "localhost..", "127.0.0.1.test", "localhost:80@a.test", "[::1].test")
    for host in (*names, "[localhost]", "[::ffff:192.0.2.1]", "0.0.0.0", ""):
        assert call(server, "GET", "/health", Host=host).status in (400, 403), host


RULE = json.dumps(DROP).encode()


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (gzip.compress(RULE), {"Content_Encoding": "GZip"}),
        (gzip.compress(RULE[:5]) + gzip.compress(RULE[5:]), {"Content_Encoding": "gzip"}),
        (zlib.compress(RULE), {"Content_Encoding": "deflate"}),
        (zlib.compress(RULE, wbits=-15), {"Content_Encoding": "deflate"}),
        (gzip.compress(zlib.compress(RULE)), {"Content_Encoding": "deflate, gzip"}),
        (RULE, {"Content_Encoding": "identity", "Content_Type": "text/plain; charset=ISO-8859-1"}),
        (RULE.decode().encode("cp500"), {"Content_Type": "text/plain; charset=IBM500"}),
    ],
    ids=["gzip", "members", "deflate", "raw", "both", "identity", "ebcdic"],
)
def test_an_encoded_body(server, body, headers):
    assert call(server, "POST", "/faults", body, **headers).body["fault"][0]["action"] == "drop"


@pytest.mark.parametrize(
    ("body", "headers", "message"),
    [
        (RULE, {"Content_Encoding": "gzip"}, "not valid gzip"),
        (gzip.compress(RULE)[:-4], {"Content_Encoding": "gzip"}, "cut short"),
        (gzip.compress(RULE)[:-8] + bytes(8), {"Content_Encoding": "gzip"}, "not valid gzip"),
        (gzip.compress(b"") * 1001, {"Content_Encoding": "gzip"}, "1,000 members"),
        (b"\xff" * 9, {"Content_Encoding": "deflate"}, "not valid deflate"),
        (RULE, {"Content_Encoding": "br"}, "Content-Encoding 'br'"),
        (RULE, {"Content_Type": "text/plain; charset=klingon"}, "charset 'klingon'"),
        (RULE, {"Content_Type": "text/plain; charset=hex"}, "charset 'hex'"),
        (b"\xff", {"Content_Type": "text/plain; charset=euc-jp"}, "charset 'euc-jp'"),
        (b"zz\r\n", {"Transfer_Encoding": "chunked"}, "not valid HTTP|chunk of it"),  # By how it arrives.
    ],
    ids=["plain", "short", "checksum", "members", "deflate", "br", "charset", "codec", "bytes", "chunk"],
)
def test_a_damaged_body(server, body, headers, message):
    response = call(server, "POST", "/faults", body, **headers)
    assert response.status == 400
    assert re.search(message, response.body["error"])
    assert call(server, "GET", "/faults").body["fault"] == []


def test_a_body_that_grows_past_the_limit(server):
    large = b" " * (16 * 2**20 + 1)
    too_large = (413, {"error": "the body is larger than 16 MiB"})
    assert call(server, "POST", "/faults", gzip.compress(large, 1), Content_Encoding="gzip") == too_large
    assert call(server, "POST", "/faults", iter([large])) == too_large


def test_a_chunk_that_breaks_later_and_a_client_that_leaves(server):
    start = b"POST /faults HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n1\r\n{\r\n"
    with socket.create_connection(("127.0.0.1", server.control), timeout=5) as sock:
        sock.sendall(start)
    with socket.create_connection(("127.0.0.1", server.control), timeout=5) as sock:
        sock.sendall(start)
        time.sleep(0.05)
        sock.sendall(b"zz\r\n")
        assert sock.recv(1000).startswith(b"HTTP/1.1 400")
