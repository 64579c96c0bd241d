"""From one question to one reply that can be believed: retries, EDNS0 and TCP (TS 29.303 B.1)."""

import secrets

from . import wire
from .errors import LookupFailure

FAILURE_MEMORY = 300  # RFC 2308 7: five minutes at most


class Transport:
    udp_tries = 3
    tcp_tries = 2
    payload_size = 1232
    plain_until = float("-inf")

    def exchange(self, name, rtype):
        if not self.uses_edns():
            return self.send(name, rtype, edns=False)
        reply = self.send(name, rtype, edns=True)
        if not self.rejects_edns(reply):
            return reply
        if "remember-failures" in self.styles and reply.rcode != wire.SERVFAIL:
            self.plain_until = self.network.now() + FAILURE_MEMORY
        return self.send(name, rtype, edns=False)

    def uses_edns(self):
        return "no-edns" not in self.styles and self.network.now() >= self.plain_until

    def rejects_edns(self, reply):
        # RFC 6891 7 names FORMERR; RFC 2671 5.3, which B.1 cites, adds the other two.
        old_server = not reply.has_opt and reply.rcode in (wire.FORMERR, wire.NOTIMP, wire.SERVFAIL)
        return old_server or reply.rcode == wire.BADVERS

    def send(self, name, rtype, edns):
        query = wire.Query(self.query_id(), self.query_name(name), rtype)
        reply = self.over_tcp(query, edns) if "tcp-first" in self.styles else None
        if reply is None:
            reply = self.over_udp(query, edns)
            if reply and reply.flags & wire.TC:
                reply = self.on_truncated(query, edns, reply)
        if reply is None:
            raise LookupFailure(f"no usable reply about {name}")
        return reply

    def on_truncated(self, query, edns, partial):
        return self.over_tcp(query, edns)  # RFC 2181 9: none of the partial reply is used.

    def over_udp(self, query, edns):
        for attempt in range(self.udp_tries):
            last_retry = 0 < attempt == self.udp_tries - 1  # Some paths drop EDNS0 in silence (RFC 6891 6.2.2).
            if reply := self.first_reply(query, self.network.udp(self.encode(query, edns and not last_retry))):
                return reply
        return None

    def over_tcp(self, query, edns):
        for _ in range(self.tcp_tries):  # RFC 7766 6.2.4
            reply = self.first_reply(query, self.network.tcp(self.encode(query, edns)))
            if reply and not reply.flags & wire.TC:
                return reply
        return None

    def first_reply(self, query, messages):
        for message in messages:
            reply = self.decode(message)
            if reply and self.reply_fits(query, reply):
                return reply
        return None

    def query_id(self):
        return secrets.randbits(16)  # RFC 5452 9.2, so never from the seeded generator.

    def query_name(self, name):
        if "mixed-case-query" not in self.styles:
            return name
        bits = secrets.randbits(len(name) + 1)
        return "".join(char.upper() if bits >> at & 1 and char.isascii() else char for at, char in enumerate(name))

    def query_flags(self):
        return wire.RD

    def build_opt(self):
        return wire.encode_opt(self.payload_size)

    def encode(self, query, edns):
        return wire.encode_query(query, self.query_flags(), self.build_opt() if edns else b"")

    def decode(self, message):
        try:
            return wire.decode_reply(message)
        except wire.Malformed:
            return None

    def reply_fits(self, query, reply):
        return self.is_response(reply) and self.id_fits(query, reply) and self.question_fits(query, reply)

    def is_response(self, reply):
        return reply.flags & (wire.QR | wire.OPCODE) == wire.QR

    def id_fits(self, query, reply):
        return reply.id == query.id

    def question_fits(self, query, reply):
        if not reply.questions:  # Believed only where it can do no more than cause another query.
            return reply.rcode in (wire.FORMERR, wire.NOTIMP) or bool(reply.flags & wire.TC)
        echoed = [(question.name.lower(), question.type, question.rclass) for question in reply.questions]
        return echoed == [(query.name.lower(), query.type, wire.IN)]  # RFC 5452 9.1
