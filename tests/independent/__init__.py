"""A second TS 29.303 resolver, written from the specifications and sharing no code with the rest of the project.

Each rule is one method of `Resolver`, so a subclass can break exactly one. `STYLES` names the permitted variations.
"""

from .network import SocketNetwork
from .resolver import Resolver
from .styles import STYLES

__all__ = ["STYLES", "Resolver", "SocketNetwork"]
