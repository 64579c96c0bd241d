import gzip
import re
import struct
import subprocess
import tracemalloc
from collections import Counter
from itertools import pairwise
from random import Random

import pytest

from conformance.packets import gtp
from conformance.packets.capture_reader import CaptureReader
from conformance.packets.events import events_in
from conformance.packets.messages import Attempt, DnsMessage
from conformance.reports.wording import words
from fakedns.errors import FakeDnsError
from tests.conformance.packets import building as build
from tests.conformance.packets.building import ethernet, framed, ipv4, ipv6, pcap, query, request, tcp, udp
from tests.support import ROOT, need

RECORDED = ROOT.parent / "shared" / "captures"
ATTEMPTS = {
    "open5gs-238-rows.pcapng": 294,
    "open5gs-timeouts.pcapng": 9,
    "open5gs-sgw-reject.pcapng": 3,
    "ngic-rtc.pcap": 1,
    "magma-nsa.pcap": 1,
    "magma-roaming.pcapng": 1,
}
A, B, C = map(query, ["a.example", "b.example", "c.example"])
PACKET = ipv4(udp(A))
CUT_FILE = "a last packet cut short by the end of the file"
GAP = "a DNS message over TCP that never completed"


def unread_of(reader):
    return {words(part): count for part, count in reader.unread.items()}


@pytest.fixture
def read(tmp_path):
    def payloads_and_unread(content):
        (tmp_path / "capture").unlink(missing_ok=True)
        (tmp_path / "capture").write_bytes(content)
        reader = CaptureReader(tmp_path / "capture")
        return [message.payload for message in reader.messages()], unread_of(reader)

    return payloads_and_unread


def segments(*parts, first=1000):
    """A SYN, and a segment for each place and content."""
    following = [ipv4(tcp(content, first + place, port=5300), 6) for place, content in parts]
    return [ipv4(tcp(b"", first - 1, flags=2, port=5300), 6), *following]


def varied():
    """Two sections, with every link type, three clocks, fragments and DNS over TCP."""
    links = [
        (1, lambda datagram: ethernet(ipv4(datagram)) + bytes(4)),
        (1, lambda datagram: ethernet(ipv6(datagram), 0x86DD, tags=(0x88A8, 0x8100))),
        (113, lambda datagram: struct.pack("!HHH8xH", 0, 1, 6, 0x0800) + ipv4(datagram)),
        (276, lambda datagram: struct.pack("!H2xIHBB8x", 0x0800, 1, 1, 0, 6) + ipv4(datagram)),
        (0, lambda datagram: b"\2\0\0\0" + ipv4(datagram)),
        (108, lambda datagram: b"\0\0\0\x18" + ipv6(datagram)),
        (229, lambda datagram: ipv6(build.options_header(60) + build.options_header(17) + datagram, 0)),
        *((link_type, ipv4) for link_type in (12, 14, 101, 228)),
    ]
    content = build.section()
    for index, (link_type, wrap) in enumerate(links):
        resolution, ticks = [(6, 10**6), (9, 10**9), (0x8A, 1024)][index % 3]
        content += build.interface(link_type, resolution, offset=100)
        asked = request(f"00101{index:09}", f"apn{index}.lab", index, before_tai=b"\x0b" + bytes(14))
        for datagram in (udp(query(f"n{index}.example")), udp(asked, gtp.PORT)):
            content += build.packet_block(wrap(datagram), ticks * (index + 1) + ticks // 4, index)
    large, stream = udp(request(pgw=("198.51.100.9", "2001:db8::7")), gtp.PORT), framed(A, B, C)
    packets = [ipv4(large[48:], offset=48), ipv4(large[:48], more=True)]
    packets += [build.ipv6_fragment(large[:48], more=True), build.ipv6_fragment(large[48:], offset=48)]
    packets += segments((0, stream[:20]), (20, stream[20:]))
    content += build.section(">") + build.interface(101, order=">")
    return content + b"".join(build.packet_block(each, at * 10**6, order=">") for at, each in enumerate(packets, 200))


def assert_agrees_with_tshark(path, dns_port):
    gtp_fields = ["e212.imsi", "gtpv2.apn", "gtpv2.tai_tac", "gtpv2.f_teid_interface_type", "gtpv2.f_teid_ipv4"]
    fields = ["frame.time_epoch", "gtpv2.message_type", "dns.qry.name", *gtp_fields]
    rows = build.tshark(path, fields, f"-dtcp.port=={dns_port},dns", f"-dudp.port=={dns_port},dns")
    reader = CaptureReader(path)
    messages = list(reader.messages())
    assert reader.frames == len(rows)

    names = [event.name for event in events_in(messages, Counter()) if isinstance(event, DnsMessage)]
    their_names = [name.lower() for row in rows for name in row["dns.qry.name"]]
    assert names == [name for name in their_names if name != "<name contains a pointer that loops>"]

    decoded = [(each.time, gtp.session_request(each.payload)) for each in messages if each.destination_port == gtp.PORT]
    requests = [(time, found) for time, found in decoded if found]
    request_rows = [row for row in rows if row["gtpv2.message_type"] == ["32"]]
    assert requests
    for (time, found), row in zip(requests, request_rows, strict=True):
        assert time == pytest.approx(float(row["frame.time_epoch"][0]), abs=1e-6, rel=0)
        assert found.imsi == row["e212.imsi"][0]
        assert found.apn == re.sub(r"\.mnc.*\.gprs$", "", row["gtpv2.apn"][0].lower())
        assert [found.tac] == ([int(tac, 0) for tac in row["gtpv2.tai_tac"]] or [None])
        if "7" in row["gtpv2.f_teid_interface_type"]:
            assert found.pgw.addresses[0] == row["gtpv2.f_teid_ipv4"][row["gtpv2.f_teid_interface_type"].index("7")]
        else:
            assert found.pgw is None
    return len(requests), len(names), unread_of(reader)


def recorded(name):
    if not (RECORDED / name).exists():
        pytest.skip(f"the recorded capture {name} is not in {RECORDED}")
    return RECORDED / name


def test_a_varied_capture_is_read_as_tshark_reads_it(tmp_path):
    (tmp_path / "varied").write_bytes(gzip.compress(varied()))
    assert assert_agrees_with_tshark(tmp_path / "varied", 5300) == (13, 14, {})


def test_recorded_captures_are_read_as_tshark_reads_them(tmp_path):
    paths = [recorded(name) for name in ATTEMPTS]
    # Merged, they need only one start of tshark.
    subprocess.run([need("mergecap"), "-a", "-w", tmp_path / "merged", *paths], check=True, timeout=60)
    requests, _, unread = assert_agrees_with_tshark(tmp_path / "merged", 53)
    assert requests == 294 + 27 + 3 + 1 + 1 + 1
    assert unread == {GAP: 1}  # The server closes one connection in the middle of its reply.


@pytest.mark.parametrize("name", ATTEMPTS)
def test_attempts_in_recorded_captures(name):
    reader = CaptureReader(recorded(name))
    assert sum(isinstance(event, Attempt) for event in events_in(reader.messages(), reader.unread)) == ATTEMPTS[name]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("ticks", [10**6, 10**9])
def test_pcap_in_each_byte_order_and_resolution(tmp_path, order, ticks):
    (tmp_path / "capture").write_bytes(pcap([PACKET], order=order, ticks=ticks))
    expected = (0.25, "udp", bytes([192, 0, 2, 1]), 40000, bytes([192, 0, 2, 2]), 53, A)
    assert list(CaptureReader(tmp_path / "capture").messages()) == [expected]


def test_simple_unknown_and_malformed_blocks(read):
    simple = build.block(3, struct.pack("<I", len(PACKET)) + PACKET)
    content = build.section() + build.interface(101) + build.block(99, b"") + build.packet_block(PACKET, 0, index=1)
    assert read(content + simple) == ([A], {"a packet block that is malformed": 1})


@pytest.mark.parametrize(
    ("link_type", "frame", "phrase"),
    [
        (147, PACKET, "a frame of link type 147"),
        (101, PACKET[:-1], "a packet cut short by the snap length"),
        (101, ipv6(udp(A))[:-1], "a packet cut short by the snap length"),
        (101, ipv4(udp(A)[:-1]), "a packet with a malformed header"),
        (101, ipv4(udp(A)[:16], more=True), "an IP fragment whose datagram never completed"),
        (1, ethernet(bytes(4) + PACKET, 0x8847), "a packet tunnelled in MPLS"),
        (101, ipv4(b"\0\0\x08\0" + PACKET, 47), "a packet tunnelled in GRE"),
        (101, ipv4(b"\3\3" + bytes(6) + ipv4(udp(request(), gtp.PORT)), 1), None),
        (101, ipv6(b"\1\4" + bytes(6) + ipv6(udp(request(), gtp.PORT)), 58), None),
        (1, ethernet(bytes(28), 0x0806), None),
    ],
    ids=lambda value: "frame" if isinstance(value, bytes) else None,
)
def test_what_is_not_read_is_counted_unless_it_holds_no_message(read, link_type, frame, phrase):
    assert read(pcap([frame], link_type)) == ([], {phrase: 1} if phrase else {})


def test_mirrored_copies_are_dropped_and_retransmissions_kept(read):
    halves = [ipv4(udp(B)[:16], more=True), ipv4(udp(B)[16:], offset=16)]
    doubled = [frame for frame in [PACKET, *halves] for _ in range(2)]
    assert read(pcap(doubled, step=0.001)) == ([A, B], {})
    assert read(pcap([PACKET, PACKET], step=0.1)) == ([A, A], {})
    assert read(pcap([PACKET, ipv4(udp(A), identification=2)], step=0.001)) == ([A, A], {})


def test_dns_over_tcp_survives_any_splitting_order_and_overlap(read):
    random, stream = Random(2), framed(A, B, C)
    for _ in range(60):
        cuts = [0, *sorted(random.sample(range(1, len(stream)), 6)), len(stream)]
        parts = [(start, stream[start : end + random.randrange(4)]) for start, end in pairwise(cuts)]
        parts += random.sample(parts, 3)
        random.shuffle(parts)
        assert read(pcap(segments(*parts, first=2**32 - 40))) == ([A, B, C], {})


def test_a_stream_caught_midway_is_picked_up_at_its_next_message(read):
    assert read(pcap(segments((0, A[5:]), (22, framed(B)[:2]), (24, B))[1:])) == ([B], {})


def test_ports_may_serve_a_new_connection(read):
    assert read(pcap(segments((0, framed(A))) + segments((0, framed(B)), first=5))) == ([A, B], {})


def test_a_lost_segment_is_counted_and_passed(read):
    size = len(framed(A))
    frames = segments((0, framed(A)), (2 * size, framed(B)), (3 * size, framed(C)))
    assert read(pcap(frames, step=20)) == ([A, B, C], {GAP: 1})


def test_other_tcp_is_ignored(read):
    assert read(pcap(segments((0, b"GET / HTTP/1.1\r\n"), (16, b"Host: a.example\r\n\r\n")))) == ([], {})


def test_a_cut_or_damaged_end_loses_only_itself(read):
    two = pcap([PACKET, ipv4(udp(B))])
    one_block = build.section() + build.interface(101) + build.packet_block(PACKET, 0)
    for content in (two[:-1], gzip.compress(two, 0)[:-12], one_block + build.packet_block(PACKET, 1)[:-5]):
        assert read(content) == ([A], {CUT_FILE: 1})
    oversized = struct.pack("<3I", 6, 2**31, 0)
    assert read(one_block + oversized) == ([A], {"a damaged or oversized block, and the rest of the file": 1})


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "cannot read"), (b"", "empty"), (b"case,apn\n", "not a packet capture"), (b"\x1f\x8bxx", "cut or damaged")],
)
def test_a_file_that_is_no_capture_is_refused(tmp_path, content, cause):
    path = tmp_path / "capture"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(FakeDnsError, match=cause) as caught:
        list(CaptureReader(path).messages())
    assert caught.value.file == str(path)
    assert caught.value.remedy


def test_memory_does_not_grow_with_what_is_left_open(tmp_path):
    def peak(count):
        frames = [ipv4(bytes(8), more=True, identification=number) for number in range(count)]
        frames += [ipv4(tcp(b"", 0, flags=2, source_port=number), 6) for number in range(count)]
        (tmp_path / "capture").write_bytes(pcap(frames))
        tracemalloc.start()
        try:
            assert not list(CaptureReader(tmp_path / "capture").messages())
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(3000) < 1.5 * peak(1400)


def test_mutated_captures_are_read_or_refused(tmp_path):
    random, path, outcomes = Random(3), tmp_path / "capture", set()
    small = pcap([PACKET, build.ipv6_fragment(udp(B)), *segments((0, framed(A, B)))])
    for whole in [varied(), small, gzip.compress(small, mtime=0)] * 100:
        path.unlink(missing_ok=True)  # Quicker than overwriting.
        path.write_bytes(build.mutated(whole, random))
        reader = CaptureReader(path)
        try:
            list(events_in(reader.messages(), reader.unread))
            outcomes.add("counted" if reader.unread else "read")
        except FakeDnsError:
            outcomes.add("refused")
    assert outcomes == {"read", "counted", "refused"}
