"""The fixtures and markers, in a pytest run of their own."""

import sys

from tests.support import command


def test_the_plugin(pytester):
    pytester.makefile(".zone", lab="$ORIGIN file.test.\nx A 192.0.2.1")
    pytester.makepyfile("""
        import dns.message, dns.query, dns.rcode, pytest

        def ask(server, name):
            query = dns.message.make_query(name, "A")
            reply = dns.query.udp(query, server.host, timeout=5, port=server.port)
            return dns.rcode.to_text(reply.rcode())

        @pytest.mark.fakedns_zones("lab.zone", "x.text.test. A 192.0.2.2")
        @pytest.mark.fakedns_fault("rcode", rcode="SERVFAIL", times=2)
        @pytest.mark.fakedns_fault("rcode", rcode="NOTIMP", times=1)
        def test_markers(fakedns_server):
            rcodes = [ask(fakedns_server, f"x.{zone}.test") for zone in ("file", "file", "file", "text")]
            assert rcodes == ["NOTIMP", "SERVFAIL", "NOERROR", "NOERROR"]

        def test_clean(fakedns_server):
            assert len(fakedns_server.journal) == 0
            assert fakedns_server.faults == []

        def test_journal_on_failure(fakedns_server):
            assert ask(fakedns_server, "shown.test") == "NOERROR"

        def test_handler(fakedns_server):
            fakedns_server.set_handler(lambda query, reply: {}["boom"])
            ask(fakedns_server, "x.test")
    """)
    result = pytester.runpytest_subprocess("-n", "2", "--strict-markers")
    result.assert_outcomes(passed=2, failed=2)
    result.stdout.fnmatch_lines(["*udp shown.test A -> REFUSED*"])
    result.stdout.fnmatch_lines(["*test_handler - KeyError: 'boom'"])


def test_the_plugin_needs_nothing_that_pytest_6_lacks():
    script = """if True:
        import pytest
        del pytest.StashKey, pytest.Stash, pytest.Config, pytest.Mark, pytest.CallInfo, pytest.TestReport
        newest = pytest.hookimpl
        pytest.hookimpl = lambda hookwrapper=False, tryfirst=False, trylast=False: newest(hookwrapper=hookwrapper)
        import fakedns.pytest_plugin as plugin

        class Bare:  # An item of another plug-in, or of a pytest without a stash.
            when = "call"

        hook = plugin.pytest_runtest_makereport(Bare(), Bare())
        next(hook)
        print(list(hook))
    """
    assert command(sys.executable, "-c", script).stdout == "[]\n"


def test_the_plugin_imports_nothing_heavy():
    script = (
        "import sys, fakedns.pytest_plugin; print(*{'dns', 'dnslib', 'aiohttp', 'msgspec', 'click'} & {*sys.modules})"
    )
    assert command(sys.executable, "-c", script).stdout == "\n"
