"""The mutants of tests/independent: each of mutmut's operators, at each place where it applies."""

import re
from collections import Counter
from functools import cache
from itertools import accumulate, takewhile
from pathlib import Path
from typing import NamedTuple

import libcst as cst
from libcst.metadata import MetadataWrapper, PositionProvider
from mutmut.mutation.mutators import mutation_operators

import tests.independent

SOURCES = {path.stem: path.read_text() for path in sorted(Path(tests.independent.__file__).parent.glob("*.py"))}
TOKEN = re.compile(r""" ?(?:"[\w:.+ -]*"|'[\w-]+'|\w+|\S)""")
CONTEXT = 4  # Tokens on either side of a change, in an id.
LONGEST_QUOTE = 70


class Mutant(NamedTuple):
    module: str
    scope: str  # The function, the constant, or the row of a table.
    change: str  # As `git diff --word-diff` writes it, with a number if the scope has it more than once.
    lines: range
    start: int
    end: int
    replacement: str
    in_function: bool

    @property
    def place(self):
        return f"{self.module}.{self.scope}"

    @property
    def id(self):
        return f"{self.place}: {self.change}"

    def overlaps(self, other):
        return self.module == other.module and self.start < other.end and other.start < self.end


@cache
def mutants_of(module):
    source = SOURCES[module]
    tree = MetadataWrapper(cst.parse_module(source), unsafe_skip_copy=True)
    positions = tree.resolve(PositionProvider)
    line_starts = [0, 0, *accumulate(map(len, source.splitlines(keepends=True)))]
    mutants, seen = [], Counter()
    for node, scope, in_function, depth in walk(tree.module):
        for mutated in mutations(node):
            first, last = positions[node].start, positions[node].end
            start, end = line_starts[first.line] + first.column, line_starts[last.line] + last.column
            before, after = (indented(tree.module.code_for_node(each), depth) for each in (node, mutated))
            start -= before.index(source[start:end])  # The text has parentheses and spaces that the position lacks.
            end = start + len(before)
            left, right = source[line_starts[first.line] : start], source[end : line_starts[last.line + 1]]
            change = word_diff(left + before + right, left + after + right)
            seen[scope, change] += 1
            change += f" #{seen[scope, change]}" if seen[scope, change] > 1 else ""
            lines = range(first.line, last.line + 1)
            mutants.append(Mutant(module, scope, change, lines, start, end, after, in_function))
    return mutants


def mutations(node):
    return (mutated for kind, _, operator in mutation_operators if isinstance(node, kind) for mutated in operator(node))


def indented(text, depth):
    return re.sub(r"\n(?=.)", "\n" + "    " * depth, text)


def walk(node, scope="", in_function=False, depth=0):
    """Unlike mutmut's own walk, it takes in constants too: the procedures are a table."""
    if isinstance(node, cst.FunctionDef) and not in_function:
        scope = node.name.value
    elif isinstance(node, cst.Assign | cst.AnnAssign) and not scope:
        target = node.targets[0].target if isinstance(node, cst.Assign) else node.target
        scope = (target.elements[0].value if isinstance(target, cst.Tuple) else target).value
    elif isinstance(node, cst.DictElement) and isinstance(node.key, cst.SimpleString) and scope in ("V18", "V8"):
        scope += f".{node.key.evaluated_value}"
    if scope:
        yield node, scope, in_function, depth
    depth += isinstance(node, cst.IndentedBlock | cst.Match)
    for child in node.children:
        is_body = isinstance(node, cst.FunctionDef) and child is node.body
        yield from walk(child, scope, in_function or is_body, depth)


def word_diff(before, after):
    old, new = (TOKEN.findall(" ".join(text.split())) for text in (before, after))
    head = common_start(old, new)
    tail = common_start(old[len(head) :][::-1], new[len(head) :][::-1])[::-1]
    removed, added = (quote(tokens[len(head) : len(tokens) - len(tail)]) for tokens in (old, new))
    return f"{quote(head[-CONTEXT:])} [-{removed}-]{{+{added}+}} {quote(tail[:CONTEXT])}".strip()


def common_start(one, other):
    return [token for token, _ in takewhile(lambda pair: pair[0] == pair[1], zip(one, other, strict=False))]


def quote(tokens):
    text = "".join(tokens).partition(" # ")[0].removesuffix(" #").strip()
    return text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "..."
