"""A private copy of tests/independent with some mutants in it. The imported package is never touched."""

import builtins
from functools import lru_cache
from types import ModuleType, SimpleNamespace

from tests.proof.mutants.generation import SOURCES

FILE_PREFIX = "<mutant>"


@lru_cache(maxsize=100)
def compiled(module, mutants):
    source = SOURCES[module]
    for mutant in sorted(mutants, key=lambda mutant: -mutant.start):
        source = source[: mutant.start] + mutant.replacement + source[mutant.end :]
    return compile(source, FILE_PREFIX + module, "exec")


def modules_with(mutants):
    """By name. The mutants must not overlap."""
    modules = {}

    def load(name):
        if name not in modules:
            modules[name] = module = ModuleType(__name__)  # A dataclass looks its module up in sys.modules.
            module.__builtins__ = vars(builtins) | {"__import__": import_from_the_copy}
            exec(compiled(name, tuple(mutant for mutant in mutants if mutant.module == name)), vars(module))
        return modules[name]

    def import_from_the_copy(name, scope=None, local_scope=None, names=(), level=0):
        if not level:
            return __import__(name, scope, local_scope, names)
        return load(name) if name else SimpleNamespace(**{each: load(each) for each in names})

    load("resolver")
    return modules
