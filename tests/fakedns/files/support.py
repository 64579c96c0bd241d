"""A clean zone file, and ways to load its variants."""

import dns.zone

from fakedns import Zone
from tests.support import EPC

HEAD = f"$ORIGIN {EPC}.\n$TTL 86400\n"
APEX = "@ IN SOA ns1 admin 1 3600 600 604800 60\n@ IN NS ns1\nns1 IN A 192.0.2.53\n"
BODY = """\
ims.apn IN NAPTR 10 5 "a" "x-3gpp-pgw:x-s5-gtp" "" topoff.s5.gw1.nodes
        IN NAPTR 20 5 "a" "x-3gpp-pgw:x-s5-gtp" "" topoff.s5.gw2.nodes
topoff.s5.gw1.nodes IN A 192.0.2.1
topoff.s5.gw2.nodes IN A 192.0.2.2
"""
CLEAN = HEAD + APEX + BODY


def load(tmp_path, content, name="zone", **options):
    data = content if isinstance(content, bytes) else content.encode()
    path = tmp_path / name
    path.write_bytes(data)
    return Zone.from_file(path, **options)


def by_dnspython(text):
    return dns.zone.from_text(text, EPC, relativize=False)
