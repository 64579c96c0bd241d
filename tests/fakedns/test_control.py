import http.client
import json

import pytest

from tests.support import EPC, ask, command, serving


def call(server, method, path, body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.control, timeout=10)
    body = json.dumps(body) if isinstance(body, dict | list) else body
    connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
    with connection.getresponse() as response:
        data = response.read()
    connection.close()
    return response.status, json.loads(data) if response.getheader("Content-Type").startswith(
        "application/json;"
    ) else data


@pytest.fixture(scope="module")
def running():
    with serving("--control", 0) as process:
        process.control = int(process.stdout.readline().rpartition(":")[2])
        yield process


@pytest.fixture
def server(running):
    assert call(running, "POST", "/reset") == (200, {"status": "ok", "host": "127.0.0.1", "port": running.port})
    return running


def test_zones_and_records(server):
    assert call(server, "POST", "/zones?origin=lab.test", "x A 192.0.2.1")[1]["zones"][1]["origin"] == "lab.test"
    call(server, "POST", "/records", {"add": "y.lab.test. 5 A 192.0.2.2"})
    assert ask(server, "y.lab.test", "A").answer
    assert b"y.lab.test. 5 IN A 192.0.2.2" in call(server, "GET", "/zones/lab.test")[1]
    assert call(server, "DELETE", "/zones/lab.test")[1] == {"zones": [{"origin": EPC, "records": 96}]}
    call(server, "PUT", "/zones?bundled=annex-f")
    assert ask(server).rcode() == 5


def test_faults_and_journal(server):
    call(server, "POST", "/faults", {"action": "rcode", "rcode": "SERVFAIL", "times": 1})
    listed = call(server, "POST", "/faults", '[[fault]]\naction = "ttl"\nttl = 9')[1]
    assert call(server, "PUT", "/faults", listed)[1] == listed
    assert (ask(server).rcode(), ask(server, tcp=True).answer[0].ttl) == (2, 9)
    assert call(server, "GET", "/journal?rcode=servfail&wait=1")[1]["count"] == 1
    assert call(server, "GET", "/journal?count=3&wait=0.05")[0] == 408
    assert call(server, "GET", "/journal?format=jsonl&edns=false")[1].count(b"\n") == 2
    assert call(server, "DELETE", "/faults")[1]["fault"] == []
    call(server, "DELETE", "/journal")
    assert call(server, "GET", "/journal")[1]["exchanges"] == []


DROP = {"action": "drop"}


@pytest.mark.parametrize(
    ("request_", "headers", "status", "message"),
    [
        (("PUT", "/faults", [DROP, {"action": "dorp"}]), {}, 400, "did you mean 'drop'"),
        (("PUT", "/faults", "[{" * 100_000), {}, 400, "JSON"),
        (("PUT", "/zones?origin=x", "$INCLUDE /etc/hostname"), {}, 400, "$INCLUDE works only"),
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
    got, body = call(server, *request_, **headers)
    assert got == status and message in body["error"]
    assert ask(server, tcp=True).answer


def test_other_addresses_need_a_token():
    done = command("fakedns", "serve", "--port", 0, "--control", "0.0.0.0:0")
    assert done.returncode == 2 and "--control-token" in done.stderr


def test_a_token_is_demanded():
    with serving("--control", 0, "--control-token", "secret") as server:
        server.control = int(server.stdout.readline().rpartition(":")[2])
        statuses = [call(server, "GET", "/health", Authorization=f"Bearer {each}")[0] for each in ("wrong", "secret")]
    assert statuses == [401, 200]
