"""Reads the Ferret cases, from a clone of the published data set or from an extract in JSON Lines."""

import gzip
import json

PEERS = {"bind", "nsd", "knot", "powerdns"}


def read_cases(path):
    if path.is_dir():
        yield from published_cases(path / "ValidZoneFileTests")
        return
    with gzip.open(path) as file:
        yield from map(json.loads, file)


def published_cases(folder):
    """Those on which all four peers gave one answer."""
    for path in sorted((folder / "ExpectedResponses").glob("*.json"), key=lambda path: int(path.stem)):
        for test in json.loads(path.read_text()):
            agreed = [reply for reply in test["Expected Response"] if set(reply["Server/s"].split()) >= PEERS]
            if not agreed:
                continue
            yield {
                "id": int(path.stem),
                "tag": test["ZenResponseTag"],
                "zone": (folder / "ZoneFiles" / f"{path.stem}.txt").read_text(),
                "name": test["Query"]["Name"],
                "type": test["Query"]["Type"],
                **parsed_reply(agreed[0]["Response"]),
            }


def parsed_reply(lines):
    """From dnspython's text of a message: header fields, then each section after a line such as `;ANSWER`."""
    reply = {}
    section = None
    for line in lines:
        if line.startswith(";"):
            section = reply.setdefault(line[1:].lower(), [])
        elif section is None:
            field, _, value = line.partition(" ")
            reply[field] = value
        else:
            section.append(line)
    del reply["id"]
    return reply
