"""Finds the definition whose one small edit mends a claim, however often the claim uses it.

The definition is replaced by an unknown. At the random point the claim is then a polynomial equation in that unknown,
whose roots are the values that the definition would need to have.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator
from functools import cache, partial
from typing import NamedTuple

from flint import nmod_poly
from sympy import Symbol

from symrel.algebra.partial_fractions import coefficients
from symrel.checking.diagnosis.smallest_edits import Edit, Editor
from symrel.checking.diagnosis.wrong_formulas import residue_in, words_for
from symrel.checking.judging.exact_identities import LONGEST, agree
from symrel.checking.meaning.calculus import Infinite
from symrel.checking.meaning.claim_vocabulary import DEFINED, definitions_in, unmarked
from symrel.checking.meaning.context import Context
from symrel.checking.meaning.unknowns import PRIME
from symrel.errors import TooLarge, Unsupported
from symrel.notation import tree
from symrel.notation.tree import Node

_UNKNOWN = tree.name(Symbol("#unknown"))
_MOST = 40


class Blame(NamedTuple):
    #: "" for the claim's own text
    name: str
    #: in the names of the definitions that it uses
    edit: Edit
    #: the whole side, mended and written out
    right: Node


def blame(context: Context, subject: Node, marked: Node, cleared: Collection[Node]) -> Blame | None:
    """`marked` is the claimed side with its definitions marked. Those in `cleared` are used by claims that hold."""
    own = definitions_in(marked)
    if not 0 < len(own) <= _MOST:
        return None
    trees = {Symbol(f"{each.leaf} "): each for each in own}  # the space sets it apart from the model's names
    claimed = unmarked(marked)
    for form in context.forms_for(subject, claimed):
        value = residue_in(context, form)
        words = [it for it in words_for(context, claimed) if it != subject and form in context.forms_for(it)]
        leaf = cache(lambda it, value=value: value(_written_out(it, trees)))
        editor = Editor(leaf, [*map(tree.name, trees), *words])
        found = []
        for part in (*(each for each in own if each not in cleared), marked):
            formula = _abbreviated(part if part is marked else part.args[0])
            for target in _needs(context, subject, marked, part, form) if tree.length(formula) <= LONGEST else ():
                edits = list(itertools.islice(editor.simple_edits(formula, target), 3))
                circular = {name for name, each in trees.items() if part in tree.walk(each)}
                if part is not marked and any(circular.intersection(tree.symbols_in(it.formula)) for it in edits):
                    others = Editor(leaf, [*(tree.name(it) for it in trees if it not in circular), *words])
                    edits = list(itertools.islice(others.simple_edits(formula, target), 3))
                for edit in edits:
                    right = unmarked(_with(marked, part, _written_out(edit.formula, trees)))
                    if agree(context, subject, right, form):
                        found.append(Blame("" if part is marked else part.leaf, edit, right))
                        break
        if found:
            return min(found, key=partial(_rank, set(tree.symbols_in(_abbreviated(marked))) & trees.keys()))
    return None


def _rank(used: set[Symbol], found: Blame) -> tuple[int, bool, float]:
    """Of edits that cost the same, one that throws a whole definition away comes last."""
    discards = not found.name and not used.issubset(tree.symbols_in(found.edit.formula))
    return round(found.edit.cost * 2), discards, tree.length(found.right)


def _needs(context: Context, subject: Node, marked: Node, part: Node, form: str) -> Iterator[int]:
    try:
        gap = context.ratio(subject, form) - context.ratio(unmarked(_with(marked, part, _UNKNOWN)), form)
    except (Unsupported, TooLarge, Infinite, ZeroDivisionError):
        return
    terms = coefficients(gap.field.ratio(gap.above), gap.field.place(_UNKNOWN.leaf))
    polynomial = nmod_poly(list(map(context.evaluation(form).unknowns.residue, terms)), PRIME)
    yield from (int(root) for root, _ in polynomial.roots()) if polynomial.degree() > 0 else ()


def _with(node: Node, part: Node, new: Node) -> Node:
    return new if node == part else node._replace(args=tuple(_with(each, part, new) for each in node.args))


def _abbreviated(node: Node) -> Node:
    if node.op == DEFINED:
        return tree.name(Symbol(f"{node.leaf} "))
    return node._replace(args=tuple(map(_abbreviated, node.args)))


def _written_out(node: Node, trees: dict[Symbol, Node]) -> Node:
    return unmarked(tree.substituted(node, trees, tidy=False))
