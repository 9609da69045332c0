"""The Laplace transform of an equation in t, as a tree. Convolutions become products, and derivatives sF(s) − f(0)."""

from __future__ import annotations

from sympy import Expr, Symbol

from symrel.checking.meaning.function_kinds import (
    GENERATING,
    OVER_TIME,
    Kind,
    TimeFunction,
    depends_on,
    function_in,
    functions_in,
    is_call,
    replaced,
)
from symrel.checking.reading.differential_operators import joined
from symrel.errors import Unsupported
from symrel.notation import tree
from symrel.notation.tree import Node

_WHOLE = {
    "reliability": TimeFunction(Kind.RECURSION, "R", of="mtsf"),
    "availability": TimeFunction(Kind.RECURSION, "A", of="availability"),
}


class Transforms:
    """In discrete time, t is the step n, and the transform is the generating function in z."""

    def __init__(self, t: Symbol, s: Symbol, *, discrete: bool) -> None:
        self.t, self.s, self.discrete = tree.name(t), tree.name(s), discrete
        #: where a transform is the total over all time, and what a cumulative function's is divided by
        self.origin = tree.ONE if discrete else tree.ZERO
        self.decay = Node("add", (tree.ONE, Node("neg", (self.s,)))) if discrete else self.s

    def is_origin(self, at: Expr) -> bool:
        return bool(at == self.origin.leaf)

    def varies(self, node: Node) -> bool:
        return depends_on(node, self.t.leaf)

    def of(self, node: Node, *, stieltjes: bool = False) -> Node:
        """With `stieltjes`, of dF(t) in place of F(t) dt, which is s times as much."""
        op, args = node.op, node.args
        if not self.varies(node):
            return node if stieltjes or node == tree.ZERO else Node("div", (node, self.decay))
        if op in ("add", "neg"):
            return Node(op, tuple(self.of(each, stieltjes=stieltjes) for each in args))
        varying = [at for at, each in enumerate(args) if self.varies(each)]
        is_linear = (op == "mul" and len(varying) == 1) or (op in ("div", "integral", "limit") and varying == [0])
        if is_linear or (is_call(node, "derivative") and args[1] != self.t):
            inner = self.of(args[varying[0]], stieltjes=stieltjes)
            return node._replace(args=(*args[: varying[0]], inner, *args[varying[0] + 1 :]))
        if op == "convolution":  # with a distribution function first, it is Stieltjes's
            first = self.of(args[0], stieltjes=_is_cumulative(args[0]))
            return Node("mul", (first, self.of(joined("convolution", args[1:]), stieltjes=stieltjes)))
        function = _WHOLE[node.leaf] if is_call(node, *OVER_TIME) else function_in(node)
        if stieltjes and function and function.is_cumulative and args == (self.t,):
            return function.rate.transform(self.s)
        found = self._of_one(node, function)
        return Node("mul", (self.decay, found)) if stieltjes else found

    def _of_one(self, node: Node, function: TimeFunction | None) -> Node:
        args = node.args
        if function and node.op != "transform" and function.kind is not Kind.HAZARD and args[-1] == self.t:
            return function.transform(*args[:-1], self.s)
        if self.discrete:
            return self._of_sequence(node, function)
        if is_call(node, "derivative"):
            start = replaced(args[0], self.t.leaf, tree.ZERO)
            return Node("add", (Node("mul", (self.s, self.of(args[0]))), Node("neg", (start,))))
        if node.op == "integral" and _is_zero(args[2]) and args[3] == self.t:
            return self._of_running_integral(args[0], args[1])
        decay = tree.call("exp", Node("neg", (Node("mul", (self.s, self.t)),)))
        return Node("integral", (Node("mul", (decay, node)), self.t, tree.ZERO, tree.INFINITY))

    def _of_sequence(self, node: Node, function: TimeFunction | None) -> Node:
        """f(n + 1) has the generating function (F(z) − f(0))/z."""
        if not function:
            return tree.call(GENERATING, node, self.t, self.s)
        if node.args not in [(Node("add", (self.t, one)),) for one in (tree.ONE, Node("decimal", (), "1"))]:
            raise Unsupported(f"{function} is taken neither at step {self.t.leaf} nor at the next", "")
        return Node("div", (Node("add", (function.transform(self.s), Node("neg", (function(tree.ZERO),)))), self.s))

    def _of_running_integral(self, body: Node, u: Node) -> Node:
        """∫ f(u) du from 0 to t, or the convolution ∫ f(u) g(t − u) du."""
        if u == self.t or not self.varies(body):
            return Node("div", (self.of(replaced(body, u.leaf, self.t)), self.s))
        if body.op in ("add", "neg"):
            return Node(body.op, tuple(self._of_running_integral(each, u) for each in body.args))
        rest = Node("add", (self.t, Node("neg", (u,))))
        factors = tree.abbreviated(body, {rest: (lag := Symbol("#lag"))})
        sides: tuple[list[Node], list[Node]] = [], []
        for factor in factors.args if factors.op == "mul" else (factors,):
            is_late = depends_on(factor, lag)
            if self.varies(factor) or (is_late and depends_on(factor, u.leaf)):
                raise Unsupported("an integral up to t is no convolution", "Claim its transform.")
            sides[1 if is_late else 0].append(replaced(factor, lag if is_late else u.leaf, self.t))
        return Node("mul", tuple(self.of(joined("mul", tuple(each))) for each in sides))

    def back(self, node: Node) -> Node:
        """The function of time, where the transform shows it plainly; else the transform itself."""
        found = self._back(node)
        return node if depends_on(found, self.s.leaf) else found

    def _back(self, node: Node) -> Node:
        args, function = node.args, function_in(node)
        if not depends_on(node, self.s.leaf):
            return node
        if function and node.op == "transform" and args[-1] == self.s and not node.leaf[1]:
            return function(*args[:-1], self.t)
        if node.op == "mul":
            varying = [self._back(each) for each in args if depends_on(each, self.s.leaf)]
            return joined(
                "mul", (*(it for it in args if not depends_on(it, self.s.leaf)), joined("convolution", (*varying,)))
            )
        if node.op == "div" and args[1] == self.decay and not depends_on(args[0], self.s.leaf):
            return args[0]
        return Node(node.op, tuple(map(self._back, args))) if node.op in ("add", "neg") else node


def _is_cumulative(node: Node) -> bool:
    found = functions_in(node)
    return (
        bool(found) and all(each.is_cumulative for each in found) and all(it.op != "survival" for it in tree.walk(node))
    )


def _is_zero(node: Node) -> bool:
    return node in (tree.ZERO, Node("decimal", (), "0"))
