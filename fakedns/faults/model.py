"""The one definition of a fault rule, for Python, TOML, HTTP and case files."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias

import msgspec

from fakedns.errors import FaultError
from fakedns.faults import content, delivery, layout, loops, negative, signatures
from fakedns.files.documents import MAX_DOCUMENT_BYTES, convert, parse_toml
from fakedns.files.text import read_text

MAX_RULES = 1000

Fault: TypeAlias = (
    content.Truncate
    | delivery.UdpLimit
    | delivery.Cut
    | content.OmitGlue
    | content.RemoveAddresses
    | loops.NaptrLoop
    | loops.CnameLoop
    | loops.EndlessChain
    | delivery.Drop
    | delivery.Delay
    | negative.Rcode
    | negative.Nodata
    | negative.LameReferral
    | negative.NegativeForm
    | delivery.Duplicate
    | negative.EdnsFormerr
    | delivery.EdnsDrop
    | delivery.EdnsStrip
    | delivery.TcpRefuse
    | delivery.TcpReset
    | delivery.TcpClose
    | delivery.TcpStall
    | delivery.TcpTrickle
    | delivery.TcpReorder
    | delivery.Decoy
    | content.MalformedRdata
    | delivery.Raw
    | delivery.CompressTargets
    | content.ScrambleCase
    | content.ExtraRecord
    | content.Ttl
    | content.Order
    | content.RecursionAvailable
    | content.AddGlue
    | negative.RecursionRequired
    | layout.SwapOwnerCase
    | layout.RrsetOrder
    | delivery.TruncateMidRecord
    | negative.BareError
    | content.AliasOnly
    | content.Minimal
    | layout.NoCompression
    | signatures.Signed
    | layout.EdnsPadding
    | layout.OptFirst
    | delivery.UdpRefuse
)

FaultSource: TypeAlias = str | os.PathLike[str] | Iterable[Mapping[str, Any]]


class FaultFile(msgspec.Struct, forbid_unknown_fields=True):
    format: Literal[1] = 1
    fault: Annotated[list[Fault], msgspec.Meta(max_length=MAX_RULES)] = []


def load_faults(source: FaultSource) -> list[Fault]:
    """From the path of a TOML file, or from mappings with the same keys."""
    if isinstance(source, str | os.PathLike):
        text = read_text(Path(source), FaultError, limit=MAX_DOCUMENT_BYTES)
        return faults_from_toml(text, str(source))
    rules = [source] if isinstance(source, Mapping) else list(source)
    return convert({"fault": rules}, FaultFile, FaultError).fault


def faults_from_toml(text: str, file: str) -> list[Fault]:
    data = parse_toml(text, file, FaultError)
    return convert(data, FaultFile, FaultError, file=file, toml=text).fault
