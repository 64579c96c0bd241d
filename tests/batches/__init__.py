"""Resolvers that a model wrote from the specifications, with no sight of the suite or of the other batches.

Each batch has forty with one defect, and ten with an unusual design that is permitted.
"""

from tests.batches import first_right, first_wrong, second_right, second_wrong, third_right, third_wrong
from tests.independent import Resolver


def _resolvers_in(*modules):
    return {
        f"{module.__name__.rpartition('.')[2].partition('_')[0]}/{name}": member
        for module in modules
        for name, member in vars(module).items()
        if isinstance(member, type) and issubclass(member, Resolver) and member is not Resolver and name[0] != "_"
    }


WRONG = _resolvers_in(first_wrong, second_wrong, third_wrong)
RIGHT = _resolvers_in(first_right, second_right, third_right)
