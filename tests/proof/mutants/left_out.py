"""The mutants that are not run, and why. The rest run with no style."""

import ast
import re
from functools import cache
from itertools import accumulate

from tests.proof.mutants.generation import SOURCES, mutants_of

NOT_LOGIC = "not the resolver's logic: its sockets, its command line, or the list of its styles"
STYLE = "only turns a style on or off, or runs only under one"
OTHER_MODULES = ("__init__", "__main__", "network", "styles")
ONLY_FOR_STYLES = {
    "report.GTP_C",
    "report.PORTS",
    "report.STANDARD_PORTS",
    "report.merge_hosts",
    "snaptr.is_alias",
    "snaptr.prefetch",
    "stub.absorb_additional",
    "stub.ask_any",
    "stub.trusts_additional",
    "transport.FAILURE_MEMORY",
}
FORCED_STYLE = re.compile(r"""\(["'][\w-]+["'] in self\.styles\) (and False|or True)""")
MODULES = [module for module in SOURCES if module not in OTHER_MODULES]


def to_run(modules=MODULES):
    return [mutant for module in modules for mutant in mutants_of(module) if not why_left_out(mutant)]


def why_left_out(mutant):
    if mutant.module in OTHER_MODULES:
        return NOT_LOGIC
    text = SOURCES[mutant.module][mutant.start : mutant.end]
    start, end = mutant.end - len(text.lstrip("( ")), mutant.start + len(text.rstrip(") "))
    if FORCED_STYLE.fullmatch(mutant.replacement.partition(" if ")[2].partition(" else ")[0]):
        return STYLE
    if mutant.place in ONLY_FOR_STYLES or any(low <= start and end <= high for low, high in style_spans(mutant.module)):
        return STYLE
    return None


@cache
def style_spans(module):
    line_starts = [0, 0, *accumulate(map(len, SOURCES[module].splitlines(keepends=True)))]
    return [
        (line_starts[part.lineno] + part.col_offset, line_starts[part.end_lineno] + part.end_col_offset)
        for node in ast.walk(ast.parse(SOURCES[module]))
        for part in parts_for_styles(node)
    ]


def parts_for_styles(node):
    """The test for a style, and what has no effect while every style is off."""
    match node:
        case ast.Compare() if without_styles(node) is not None:
            return [node]
        case ast.BoolOp() if without_styles(node) is not None:
            return node.values
        case ast.IfExp() if without_styles(node.test) is not None:
            return [node.orelse if without_styles(node.test) else node.body]
        case ast.If() if without_styles(node.test) is not None:
            return node.orelse if without_styles(node.test) else node.body
        case ast.FunctionDef(body=body):
            for at, statement in enumerate(body):
                if isinstance(statement, ast.If) and without_styles(statement.test):
                    return body[at + 1 :] if isinstance(statement.body[-1], ast.Return) else []
    return []


def without_styles(test):
    """Its value while every style is off, or None if that does not settle it."""
    match test:
        case ast.Compare(ops=[operator], comparators=[ast.Attribute(attr="styles")]):
            return isinstance(operator, ast.NotIn)
        case ast.BoolOp(op=operator, values=values):
            deciding = isinstance(operator, ast.Or)
            return deciding if deciding in map(without_styles, values) else None
    return None
