"""The value of an integral, a limit or a convolution in a claim."""

from __future__ import annotations

import contextlib

import sympy
from sympy import Symbol

from symrel.algebra.field import Ratio
from symrel.checking.meaning.calculus import Infinite
from symrel.checking.meaning.customs import long_run
from symrel.checking.meaning.evaluator import Evaluator, Overrides
from symrel.checking.meaning.function_kinds import (
    OVER_TIME,
    NoFormula,
    depends_on,
    function_in,
    functions_in,
    is_call,
    is_elementary,
    replaced,
)
from symrel.clocks.law_integrals import exponential_terms
from symrel.errors import Unsupported
from symrel.notation import tree
from symrel.notation.expressions import to_tree
from symrel.notation.tree import Node


class Operations:
    def __init__(self, evaluation: Evaluator) -> None:
        self.names, self.model, self.field = evaluation.names, evaluation.model, evaluation.field
        self.ratio, self.expr, self.transforms = evaluation.ratio, evaluation.expr, self.names.transforms
        self.calculus, self.unknowns = evaluation.calculus, evaluation.unknowns

    def integral(self, node: Node, overrides: Overrides) -> Ratio:
        body, variable, *ends = node.args
        if self.model.discrete and not is_elementary(body):
            raise Unsupported("time is discrete, so its functions have sums and no integrals", "")
        low, high = (self.expr(each, overrides) for each in ends)
        try:
            inner = self.ratio(body, overrides)
            if variable.leaf == self.names.s:
                inner = self.unknowns.solved(inner)
            return self.calculus.integral(inner, variable.leaf, low, high)
        except NoFormula:
            if (low, high) != (0, sympy.oo) or (variable.leaf != self.names.t and depends_on(body, self.names.t)):
                raise
        return self._by_transform(replaced(body, variable.leaf, tree.name(self.names.t)), overrides)

    def _by_transform(self, body: Node, overrides: Overrides) -> Ratio:
        """∫ t^k exp(−rt) f(t) dt over all time is (−1)^k times the k-th derivative of f* at r."""
        t, s, field = self.names.t, self.names.s, self.field
        if body.op in ("add", "neg"):
            terms = [self._by_transform(each, overrides) for each in body.args]
            return -terms[0] if body.op == "neg" else sum(terms, field(0))
        factors = body.args if body.op == "mul" else (body,)
        opaque = [it for it in factors if functions_in(it) or any(is_call(each, *OVER_TIME) for each in tree.walk(it))]
        opaque = [each for each in opaque if depends_on(each, t)]
        if any(each.op == "mul" and sum(1 for it in each.args if functions_in(it)) > 1 for each in opaque):
            raise Unsupported("two functions of time are multiplied; the sign of a convolution may be missing", "")
        weight = self.ratio(Node("mul", (tree.ONE, *(it for it in factors if it not in opaque))), overrides)
        if len(opaque) != 1 or opaque[0].op == "pow" or (shapes := exponential_terms(weight.expr(), t)) is None:
            raise Unsupported("an integral in the claim cannot be taken", "Claim the formula that it leads to.")
        transform, total = self.transforms.of(opaque[0]), field(0)
        if any(each.op == "integral" and each.args[1].leaf == t for each in tree.walk(transform)):
            raise Unsupported("an integral in the claim cannot be taken", "Claim the formula that it leads to.")
        for c, k, r in shapes:
            node = transform
            for _ in range(k):
                node = tree.call("derivative", node, tree.name(s))
            total += self.ratio(Node("limit", (node, tree.name(s), to_tree(r))), overrides) * ((-1) ** k * c)
        return total

    def limit(self, node: Node, overrides: Overrides) -> Ratio:
        body, variable, goal = node.args
        t, s, end = tree.name(self.names.t), tree.name(self.names.s), self.expr(goal, overrides)
        if variable == t and end is sympy.oo:
            return self.ratio(self._final_value(body), overrides)
        is_final = variable == s and self.transforms.is_origin(end) and body.op == "mul" and len(body.args) == 2
        is_final = is_final and body.args[0].op in ("name", "add") and is_elementary(body.args[0])
        is_final = is_final and self.ratio(body.args[0]) == self.ratio(self.transforms.decay)
        if is_final and (measure := long_run(self.names, self.transforms.back(body.args[1]))) is not None:
            return self.ratio(measure, overrides)
        is_slope = any(is_call(each, "derivative") and each.args[1] == variable for each in tree.walk(body))
        if variable.leaf in self.names.variables and end is not sympy.oo and not is_slope:
            with contextlib.suppress(ZeroDivisionError, Infinite):
                return self.ratio(replaced(body, variable.leaf, goal), overrides)
        return self.calculus.limit(self.unknowns.solved(self.ratio(body, overrides)), variable.leaf, end)

    def _final_value(self, body: Node) -> Node:
        """By the final value theorem, f(∞) is the limit of s f*(s) at 0."""
        t, s = tree.name(self.names.t), tree.name(self.names.s)
        if (measure := long_run(self.names, body)) is not None:
            return measure
        if body.op == "div" and body.args[1] == t:  # a total grows as its rate does
            function = function_in(body.args[0])
            if function and function.is_cumulative:
                return self._final_value(function.rate(t))
            return Node(
                "limit",
                (
                    Node("mul", (self.transforms.decay, self.transforms.of(body.args[0], stieltjes=True))),
                    s,
                    self.transforms.origin,
                ),
            )
        return Node("limit", (self.transforms.of(body, stieltjes=True), s, self.transforms.origin))

    def generating_function(self, node: Node, overrides: Overrides) -> Ratio:
        found = self.calculus.generating_function(self.ratio(node.args[0], overrides), self.names.t, self.names.s)
        return self.calculus.limit(found, self.names.s, self.expr(node.args[2], overrides))

    def convolution(self, node: Node, overrides: Overrides) -> Ratio:
        """∫ f(u) g(t − u) du from 0 to t, of two elementary functions."""
        if self.model.discrete or not is_elementary(Node("list", node.args)):
            raise NoFormula("a convolution in the claim has no formula", "Let it be a term of its own.")
        t, u = tree.name(self.names.t), tree.name(Symbol("#u"))
        first, second = node.args
        body = Node("mul", (replaced(first, t.leaf, u), replaced(second, t.leaf, Node("add", (t, tree.negated(u))))))
        return self.calculus.integral(self.ratio(body, overrides), u.leaf, sympy.S.Zero, t.leaf)
