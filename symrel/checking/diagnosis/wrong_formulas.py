"""Why a formula is false: it follows an earlier error, is that of another measure or system, or needs a small edit."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from sympy import Symbol

from symrel.checking.diagnosis.smallest_edits import Edit, Editor
from symrel.checking.diagnosis.variants import variants
from symrel.checking.judging.exact_identities import LONGEST, agree, comparable, uses_kernel
from symrel.checking.judging.time_formulas import judge_curve
from symrel.checking.meaning.calculus import Infinite
from symrel.checking.meaning.context import Context
from symrel.checking.meaning.function_kinds import Kind, TimeFunction, function_in
from symrel.checking.verdicts import FOR_LAWS, HOLDS, Cause, Finding
from symrel.errors import SymrelError, TooLarge
from symrel.model.record import Derived
from symrel.model.standard import EXTRA, VARIANCE
from symrel.notation import tree
from symrel.notation.tree import Node

#: a symbol -> the claim that gives it a wrong formula, and that formula
Mistakes = Mapping[Symbol, tuple[str, Node]]


def explain_identity(context: Context, finding: Finding, subject: Node, claimed: Node, mistakes: Mistakes) -> None:
    forms, printed = context.forms_for(subject, claimed), claimed
    subject, claimed = comparable(context, subject, claimed)
    form = forms[0] if finding.verdict == FOR_LAWS else forms[-1]
    others = [cause for cause, other in variants(context, subject) if agree(other, subject, claimed, form)]
    if finding.verdict == FOR_LAWS:
        finding.causes = [Cause("laws-only", ["It is true with the model's laws, but not for every distribution."])]
        finding.causes += others
        return
    inherited = itertools.islice(_inherited(context, subject, claimed, forms[-1], mistakes), 1)
    finding.causes[:0] = [
        *inherited,
        *itertools.islice(_other_measure(context, subject, claimed, forms[-1]), 1),
        *others,
    ]
    if any(each.kind == "other-measure" for each in finding.causes) or finding.mended is not None:
        return
    if (found := smallest_edit(context, subject, claimed)) and not (others and len(found[0].causes) > 1):
        (_, right, causes), form = found
        shown = context.transforms.back if claimed != printed else lambda node: node
        finding.right = shown(right)
        finding.causes += [it._replace(text=[shown(x) if isinstance(x, Node) else x for x in it.text]) for it in causes]
        if context.transforms.varies(printed) != context.transforms.varies(finding.right):
            finding.subject, finding.printed = subject, claimed
        if form != forms[0]:
            text = "So mended, it is true with the model's laws, though not in general."
            finding.causes.append(Cause("laws-only", [text]))


def explain_curve(context: Context, subject: Node, claimed: Node, finding: Finding) -> None:
    for cause, other in variants(context, subject):
        try:
            finding.causes += (
                [cause] if judge_curve(other, subject, other.written_out(claimed)).verdict == HOLDS else []
            )
        except TooLarge:
            raise
        except SymrelError:
            continue
    is_exact = finding.right and not any(it.op == "decimal" for it in tree.walk(finding.right))
    if finding.right and is_exact and not finding.causes and (found := smallest_edit(context, finding.right, claimed)):
        finding.right, finding.causes = found[0].formula, found[0].causes


def _inherited(context: Context, subject: Node, claimed: Node, form: str, mistakes: Mistakes) -> Iterator[Cause]:
    """The claim is what follows from earlier wrong formulas."""
    own = tree.symbols_in(subject)
    measures = [context.solution(form).catalogue[each.name] for each in own if each in context.names.measures]
    bearing = {*own, *(context.kernel_symbols if measures else ())}
    bearing |= context.names.measures if any(isinstance(each, Derived) for each in measures) else set()
    earlier = [symbol for symbol in mistakes if tree.name(symbol) != subject and symbol in bearing]
    groups = [each for size in (1, 2) for each in itertools.combinations(earlier, size)][:40]
    for group in [*groups, tuple(earlier)] if len(earlier) > 2 else groups:
        if agree(context, subject, claimed, form, {symbol: mistakes[symbol][1] for symbol in group}):
            yield inherited_cause(group, mistakes)
    if subject.op == "name" and subject.leaf in mistakes and agree(context, mistakes[subject.leaf][1], claimed, form):
        yield inherited_cause((subject.leaf,), mistakes)


def inherited_cause(symbols: tuple[Symbol, ...], mistakes: Mistakes) -> Cause:
    ids = tuple(mistakes[each][0] for each in symbols)
    names: list[Any] = [part for each in symbols for part in (" and ", tree.name(each))][1:]
    return Cause(
        "follows-wrong-formula", ["It follows the paper's wrong formula for ", *names, f" ({', '.join(ids)})."], ids
    )


def other_measures(context: Context, subject: Node) -> list[Node]:
    names = dict.fromkeys([*context.model.measures, *(each for each in EXTRA if each != VARIANCE)])
    return (
        [node for name in names if (node := tree.name(Symbol(name))) != subject] if context.is_measure(subject) else []
    )


def _other_measure(context: Context, subject: Node, claimed: Node, form: str) -> Iterator[Cause]:
    for other in other_measures(context, subject):
        if agree(context, other, claimed, form):
            yield Cause("other-measure", ["This is the formula of ", other, "."])


def _siblings(context: Context, word: Node) -> Iterator[Node]:
    """The same function, or probability, with other subscripts."""
    names, function = context.names, function_in(word)
    if word.op == "name" and word.leaf in names.probabilities:
        yield from map(tree.name, names.probabilities)
    others: list[TimeFunction] = []
    if function and function.kind is Kind.KERNEL:
        letters = {names.letters.probability: "Q" if function.is_cumulative else "q"}
        letters |= {} if function.is_cumulative else {names.letters.sojourn: "M", names.letters.sojourn + "'": "W"}
        for symbol in context.kernel_symbols:
            letter, _, index = symbol.name.partition("_")
            others += (
                [function._replace(letter=letters[letter], subscript=index, of=symbol)] if letter in letters else []
            )
    elif function and function.state is not None:
        others = [function._replace(subscript=index, state=at) for at, index in enumerate(names.letters.words)]
    for other in others:
        yield other(*word.args) if word.op == "density" else other.transform(*word.args, order=word.leaf[1])


def words_for(context: Context, claimed: Node) -> list[Node]:
    own = [each for each in tree.walk(claimed) if each.op in ("name", "transform", "density", "survival")]
    own = [tree.negated(each) if each.op == "transform" and each.leaf[1] % 2 else each for each in own]
    own += [it for each in dict.fromkeys(own) for it in _siblings(context, each)][:150]
    if uses_kernel(context, claimed):
        own_parameters = any(it.leaf in context.model.order or it.leaf in context.model.shorthand for it in own)
        kernel = [tree.name(each) for each in context.kernel_symbols if each.name[0] != "m"][:120]
        return own + [tree.name(each) for each in context.model.order if own_parameters] + kernel
    measures = [tree.name(Symbol(name)) for name in context.model.measures] if any(map(context.is_measure, own)) else []
    sums = [each for each in tree.walk(claimed) if each.op == "add" and tree.length(each) < 5]
    return own + [tree.name(each) for each in context.model.order] + measures + sums


def residue_in(context: Context, form: str) -> Callable[[Node], int]:
    def residue(node: Node) -> int:
        try:
            return context.evaluation(form).unknowns.residue(context.ratio(node, form))
        except (SymrelError, Infinite, ZeroDivisionError):
            return 0

    return residue


def smallest_edit(context: Context, subject: Node, claimed: Node) -> tuple[Edit, str] | None:
    """With the most general form in which it makes the claim true."""
    if tree.length(claimed) > LONGEST:
        return None
    for form in context.forms_for(subject, claimed):
        leaf = residue_in(context, form)
        words = [each for each in words_for(context, claimed) if each != subject and form in context.forms_for(each)]
        for edit in itertools.islice(Editor(leaf, words).edits(claimed, leaf(subject)), 5):
            if agree(context, subject, edit.formula, form):
                return edit, form
    return None
