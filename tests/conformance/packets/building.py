"""Builds packets and captures from the layouts in their specifications, and asks tshark what a capture holds."""

import struct
import subprocess
from ipaddress import ip_address

import dns.message

from tests.support import need

MME, SGW = "192.0.2.1", "192.0.2.2"
MME6, SGW6 = "2001:db8::1", "2001:db8::2"


def element(kind, value, instance=0):
    return struct.pack("!BHB", kind, len(value), instance) + value


def endpoint(interface, teid, *addresses):
    flags = sum(0x40 if ":" in address else 0x80 for address in addresses)
    return struct.pack("!BI", flags | interface, teid) + b"".join(ip_address(each).packed for each in addresses)


def request(imsi="001010000000001", apn="internet", tac=7, pgw=("198.51.100.1",), **options):
    """A Create Session Request (TS 29.274 7.2.1). `first` is put before its elements."""
    filled = imsi + "f" * (len(imsi) % 2)
    body = options.get("first", b"")
    body += element(1, bytes(int(high + low, 16) for low, high in zip(filled[::2], filled[1::2], strict=True)))
    body += element(86, options.get("before_tai", b"\x08") + b"\x00\xf1\x10" + tac.to_bytes(2))
    body += element(83, b"\x13\x00\x14")
    body += element(87, endpoint(options.get("interface", 10), 1, MME))
    body += element(87, endpoint(7, options.get("pgw_teid", 0), *pgw), instance=1) if pgw else b""
    body += element(71, b"".join(bytes([len(label)]) + label.encode() for label in apn.split(".")))
    return struct.pack("!BBHII", 0x48, 32, 8 + len(body), options.get("teid", 0), 0x123400) + body


def query(name):
    return dns.message.make_query(name, "NAPTR", id=1).to_wire()


def framed(*wires):
    return b"".join(len(wire).to_bytes(2) + wire for wire in wires)


def udp(payload, port=53, source_port=40000):
    return struct.pack("!HHH2x", source_port, port, 8 + len(payload)) + payload


def tcp(payload, sequence, flags=0x10, port=53, source_port=40000):
    return struct.pack("!HHIIBBH4x", source_port, port, sequence % 2**32, 1, 0x50, flags, 65535) + payload


def ipv4(payload, protocol=17, offset=0, more=False, identification=1):
    placing = more << 13 | offset // 8
    header = struct.pack("!BxHHHBB2x", 0x45, 20 + len(payload), identification, placing, 64, protocol)
    return header + ip_address(MME).packed + ip_address(SGW).packed + payload


def ipv6(payload, protocol=17):
    header = struct.pack("!B3xHBB", 0x60, len(payload), protocol, 64)
    return header + ip_address(MME6).packed + ip_address(SGW6).packed + payload


def ipv6_fragment(payload, protocol=17, offset=0, more=False):
    return ipv6(struct.pack("!BxHI", protocol, offset | more, 1) + payload, protocol=44)


def options_header(following):
    return bytes([following, 0, 1, 4, 0, 0, 0, 0])


def ethernet(packet, ethertype=0x0800, tags=()):
    return bytes(12) + b"".join(struct.pack("!HH", tag, 5) for tag in tags) + ethertype.to_bytes(2) + packet


def pcap(frames, link_type=101, order="<", ticks=10**6, step=0.25):
    content = struct.pack(order + "IHH8xII", 0xA1B2C3D4 if ticks == 10**6 else 0xA1B23C4D, 2, 4, 65535, link_type)
    records = (
        struct.pack(order + "4I", *divmod(round(number * step * ticks), ticks), len(frame), len(frame)) + frame
        for number, frame in enumerate(frames, 1)
    )
    return content + b"".join(records)


def block(kind, body, order="<"):
    body += bytes(-len(body) % 4)
    size = struct.pack(order + "I", 12 + len(body))
    return struct.pack(order + "I", kind) + size + body + size


def section(order="<"):
    return block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1), order)


def interface(link_type, resolution=6, offset=0, order="<"):
    return block(1, struct.pack(order + "H2xIHHB3xHHq4x", link_type, 65535, 9, 1, resolution, 14, 8, offset), order)


def packet_block(frame, ticks, index=0, order="<"):
    return block(6, struct.pack(order + "5I", index, *divmod(ticks, 2**32), len(frame), len(frame)) + frame, order)


def mutated(content, random):
    changed = bytearray(content)
    for _ in range(random.randint(1, 4)):
        at = random.randrange(len(changed) + 1)
        byte = bytes([random.choice([0, 1, 255, random.randrange(256)])])
        changed[at : at + 1] = random.choice([byte] * 6 + [b"", byte * 2])
    return bytes(changed[: random.randrange(len(changed))] if random.random() < 0.1 else changed)


def tshark(path, fields, *options):
    """For each frame, the values of each field."""
    line = [need("tshark"), "-n", "-r", path, *options, "-Tfields", "-Eaggregator=|", *(f"-e{each}" for each in fields)]
    output = subprocess.run(line, capture_output=True, text=True, check=True, timeout=60).stdout
    rows = [zip(fields, row.split("\t"), strict=True) for row in output.splitlines()]
    return [{field: cell.split("|") if cell else [] for field, cell in row} for row in rows]
