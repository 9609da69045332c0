"""Reads the numbers of an Open-PSA file: parameters, units, arithmetic, deviates and built-in laws."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sympy import Add, Expr, Mul, Rational, S, cancel, nan, zoo

from symrel import limits
from symrel.errors import Problem, SymrelError, TooLarge, located, shortened
from symrel.model.multiples import with_values_in
from symrel.model.systems.system import WrittenRate
from symrel.readers.declarations import read_number
from symrel.readers.trees.psa_formulas import LAWS, MEANS, histogram_mean
from symrel.readers.trees.psa_scopes import PsaDefinition, PsaScopes
from symrel.readers.trees.psa_symbols import PsaSymbols
from symrel.readers.trees.xml_elements import XmlElement

_IN_HOURS = {"hours": S.One, "hours-1": S.One, "years": S(8760), "years-1": Rational(1, 8760), "fit": S(10) ** -9}
_PLAIN_UNITS = ("", "bool", "int", "float", "demands")
#: the power of time in each unit
_DIMENSIONS = {"hours": 1, "days": 1, "years": 1, "hours-1": -1, "days-1": -1, "years-1": -1, "fit": -1}
#: the format has no days, but a file may convert to them
_DAYS = {"days": S(24), "days-1": Rational(1, 24)}
_NUMBERS, _TIMES = ("float", "int"), ("system-mission-time", "mission-time")
_DEVIATES = (*MEANS, "histogram")
_ARITHMETIC: dict[str, Callable[..., Expr]] = {
    "add": Add,
    "sub": lambda first, *rest: first - Add(*rest),
    "mul": Mul,
    "div": lambda first, *rest: first / Mul(*rest),
}
_LETTERS = {"failure rate": "λ", "shape": "β"}


class _Measured(NamedTuple):
    """An expression in the file's common unit of time, the same with no unit converted, and the units in it."""

    expr: Expr
    bare: Expr
    units: frozenset[str] = frozenset()
    #: 1 for a time, and −1 for a rate
    dimension: int = 0
    #: where a factor was taken to convert a unit, the expression with that factor as the plain number that it may be
    literal: Expr | None = None


class PsaExpressions:
    """Times are in years if the file names no other unit of time, and else in hours."""

    def __init__(self, root: XmlElement, scopes: PsaScopes) -> None:
        self.scopes, self.symbols = scopes, PsaSymbols()
        #: the arguments of laws, whose values are checked
        self.amounts: list[WrittenRate] = []
        #: the first of each kind
        self.doubts: dict[str, Problem] = {}
        with_units = [each for each in root.walk() if _unit(each) in _IN_HOURS]
        self._in_years = all(_unit(each).startswith("years") for each in with_units)
        self._timed = next((each for each in with_units if each.tag in _TIMES), None)
        self._mission: PsaDefinition | None = None
        self._parameters: dict[PsaDefinition, _Measured | SymrelError] = {}
        self._open: list[PsaDefinition] = []
        self._values: dict[Expr, Expr] = {}

    def chance(self, owner: PsaDefinition, holder: XmlElement, about: str, letter: str = "") -> Expr:
        """Returns the probability that an element holds. A plain number, or none, becomes a symbol."""
        found = self._with_unit(holder, self._held(owner, holder, about, letter))
        if found.units and found.bare.is_Symbol:
            cause = f"'{owner.name}' has a number in {min(found.units)}, which is taken as a probability as it stands"
            self.doubts.setdefault(cause, holder.problem(cause, "For a rate, use <exponential>."))
            return found.bare
        return found.expr if found.literal is None or not found.dimension else found.literal  # as in λ × 8760 / 2

    def value(self, expr: Expr) -> Expr:
        """Returns the expression with the file's numbers in place of their symbols."""
        return with_values_in(expr, self._values)

    def _held(self, owner: PsaDefinition, holder: XmlElement, about: str, letter: str = "") -> _Measured:
        value = None
        if holder.children:
            (child,) = holder.holding(1)
            found = self._read(child, owner, is_outermost=holder.tag != "factor")
            if child.tag not in (*_NUMBERS, *_DEVIATES) or found.units or not found.expr.is_number:
                return found
            value = found.expr
        symbol = self.symbols.symbol(owner, value, about, letter, is_chance=owner.kind != "parameter")
        self._values[symbol] = symbol if value is None else value
        return _Measured(symbol, symbol)

    def _read(self, element: XmlElement, owner: PsaDefinition, *, is_outermost: bool = False) -> _Measured:
        if element.tag == "parameter":
            definition = self.scopes.find(element, owner.scope)
            return self._as_declared(element, definition.element, self._parameter(element, definition))
        if element.tag in _TIMES:
            self._mission = self._mission or PsaDefinition("time", element, (), False, "t")
            time = self.symbols.symbol(self._mission, None, "mission time" + _in_unit(self._timed or element))
            first = self._timed or element
            return self._as_declared(element, first, self._with_unit(first, _Measured(time, time)))
        if element.tag in _NUMBERS:
            with located(element.file, element.line):
                number = read_number(element.attribute("value"))
            found = _Measured(number, number)
        elif element.tag in LAWS:
            found = self._law(element, owner, is_outermost=is_outermost)
        elif element.tag in _DEVIATES:
            found = self._mean(element, owner)
        elif element.tag in _ARITHMETIC:
            found = self._arithmetic(element, owner)
        else:
            raise element.unsupported(f"Give a number, a parameter, a deviate or one of {', '.join(LAWS)}.")
        return self._with_unit(element, found)

    def _parameter(self, reference: XmlElement, definition: PsaDefinition) -> _Measured:
        if definition in self._open:
            raise reference.invalid(
                f"the parameter '{definition.name}' has no value of its own", "Define it without itself."
            )
        if definition not in self._parameters:
            if len(self._open) > limits.NESTING // 6:
                raise TooLarge(
                    [reference.problem("the parameters are nested too deeply", "Define them in fewer steps.")]
                )
            element = definition.element
            self._open.append(definition)
            try:
                about = (element.label + _in_unit(element)).lstrip(", ")
                self._parameters[definition] = self._with_unit(element, self._held(definition, element, about))
            except SymrelError as error:
                self._parameters[definition] = error
            self._open.pop()
        if isinstance(found := self._parameters[definition], SymrelError):
            raise type(found)(found.problems)
        return found

    def _as_declared(self, reference: XmlElement, declaration: XmlElement, found: _Measured) -> _Measured:
        here, there = _unit(reference), _unit(declaration)
        if here != there and here in _IN_HOURS and there in _IN_HOURS:
            raise reference.invalid(
                f"this is in {here} here, and in {there} on line {declaration.line}", "Use one unit."
            )
        return found if here == there else self._with_unit(reference, found)

    def _with_unit(self, element: XmlElement, found: _Measured) -> _Measured:
        if (unit := _unit(element)) in _PLAIN_UNITS:
            return found
        if unit not in _IN_HOURS:
            cause = f"the unit '{shortened(unit)}' is not Open-PSA's, so its numbers are taken as they stand"
            self.doubts.setdefault(unit, element.problem(cause, f"Use one of {', '.join(_IN_HOURS)}."))
            return found
        scale = S.One if self._in_years else _IN_HOURS[unit]
        if self._in_years:
            cause = f"the unit {unit} is used, so times and rates with no unit are taken in years too"
            self.doubts.setdefault("years", element.problem(cause))
        elif scale != 1:
            cause = f"the unit {unit} is converted to hours by the factor {scale}, which SCRAM does not do"
            self.doubts.setdefault(unit, element.problem(cause, "Give times and rates with no unit in hours."))
        if found.units <= {unit}:
            return _Measured(found.bare * scale, found.bare, frozenset([unit]), _DIMENSIONS[unit])
        return _Measured(found.expr, found.expr / scale, frozenset([unit]), _DIMENSIONS[unit])

    def _arithmetic(self, element: XmlElement, owner: PsaDefinition) -> _Measured:
        if len(element.children) < 2:
            element.holding(2)
        parts = [self._read(each, owner) for each in element.children]
        found = _applied(element, _ARITHMETIC[element.tag], parts)
        if element.tag not in ("mul", "div"):
            return found
        powers = [1, *[1 if element.tag == "mul" else -1] * (len(parts) - 1)]
        found = found._replace(dimension=sum(power * it.dimension for power, it in zip(powers, parts)))
        factors = [self.value(part.bare) ** power for power, part in zip(powers, parts) if not part.units]
        factors = [each for each in factors if each.is_Rational and each > 0][:6]
        choices = (it for count in range(len(factors), 0, -1) for it in itertools.combinations(factors, count))
        scales = self._scales_after(found) if factors and found.units and not self._in_years else {}
        for factor in map(math.prod, choices):
            if unit := next((unit for unit, it in scales.items() if _converts(factor, it, unit)), None):
                cause = f"<{element.tag}> seems to convert {', '.join(sorted(found.units))} to {unit} by itself"
                self.doubts.setdefault(cause, element.problem(cause, "If it does not, give its number a unit of time."))
                expr = found.bare * (_IN_HOURS | _DAYS).get(unit, 1)
                # 8760 may also be a number of hours, but 1e-9 is nothing else
                literal = found.bare if "fit" in found.units else found.expr if found.literal is None else found.literal
                return found._replace(expr=expr, units=frozenset([unit] if found.dimension else []), literal=literal)
        return found

    def _scales_after(self, product: _Measured) -> dict[str, Expr]:
        """Returns for each unit of the product's kind the factor that converts it to that, as 1/8760 hours to years."""
        scale = cancel(product.expr / product.bare)
        units = {unit: it for unit, it in (_IN_HOURS | _DAYS).items() if _DIMENSIONS[unit] == product.dimension}
        units |= {} if product.dimension else {"a plain number": S.One}
        return {unit: scale / it for unit, it in units.items() if scale.is_Rational and scale != it}

    def _argument(self, found: _Measured, meaning: str, element: XmlElement) -> Expr:
        """Returns a law's argument. Where its units make no rate or time of it, they are not converted."""
        if not found.units or found.dimension == (-1 if meaning.endswith("rate") else 1) or not element.children:
            return found.expr
        cause = f"the units in this {meaning} do not make one, so its numbers are taken as they are written"
        self.doubts.setdefault(cause, element.problem(cause, "Give a unit only to times and rates."))
        return found.bare if found.literal is None else found.literal

    def _mean(self, element: XmlElement, owner: PsaDefinition) -> _Measured:
        self.doubts.setdefault("deviate", element.problem("random deviates are taken at their means"))
        if element.tag in MEANS:
            arguments = element.holding(*MEANS[element.tag])
            return _applied(element, MEANS[element.tag][len(arguments)], [self._read(it, owner) for it in arguments])
        if {each.tag for each in element.children[1:]} != {"bin"}:
            raise element.invalid("<histogram> has no list of bins", "Give it a lower bound, and then each <bin>.")
        cause = "a <bin> is taken as a bound and a value, as the format says, where SCRAM takes a bound and a weight"
        self.doubts.setdefault("histogram", element.problem(cause))
        arguments = [element.children[0], *(it for each in element.children[1:] for it in each.holding(2))]
        return _applied(element, histogram_mean, [self._read(each, owner) for each in arguments])

    def _law(self, element: XmlElement, owner: PsaDefinition, *, is_outermost: bool) -> _Measured:
        forms = {len(meanings): (meanings, law) for meanings, law in LAWS[element.tag].items()}
        if element.tag == "periodic-test" and len(element.children) == 11:
            raise element.unsupported("Give it 4 or 5 arguments: tests that take time or can fail are not read.")
        meanings, law = forms[len(element.holding(*forms))]
        read, parts = [self._read(child, owner) for child in element.children], []
        # a time or rate that is converted to years by hand is meant to match the others, if those have no unit
        is_by_hand = all(it.literal is not None and it.units != {"fit"} for it in read if it.units)
        is_by_hand |= any(it.units & _DAYS.keys() for it in read)  # and so are days, which the format lacks
        given = [it.bare for it in read] if is_by_hand else list(map(self._argument, read, meanings, element.children))
        if element.tag == "periodic-test" and "repair rate" in meanings and self.value(given[0] - given[1]) == 0:
            if given[0] != given[1]:
                cause = f"the failure and repair rates of {owner.name} are equal, where its formula divides by zero"
                raise element.invalid(cause, "Use one parameter for both.")
            is_outermost = False  # the formula for equal rates would be wrong once one of them is set
        for meaning, child, expr in zip(meanings, element.children, given):
            about = f"{meaning} of {owner.name}"
            if meaning == "shape" and expr.is_number and expr > limits.EXPONENT:
                raise child.invalid(f"the {about} is above {limits.EXPONENT}", "Check the order of the arguments.")
            if expr.is_negative or (meaning in ("scale", "test interval") and expr == 0):
                raise child.invalid(f"the {about} is {float(expr):g}", "Check the order of the arguments.")
            if is_outermost and meaning in _LETTERS and child.tag in (*_NUMBERS, *_DEVIATES) and expr.is_number:
                expr = self.symbols.symbol(owner, expr, about, _LETTERS[meaning])
            self.amounts.append(WrittenRate(expr, f"the {about}", child.main_line, meaning.startswith("probability")))
            parts.append(_Measured(expr, expr))
        return _applied(element, law, parts)


def _converts(factor: Expr, needed: Expr, unit: str) -> bool:
    """Is the factor that of a conversion? For fit, it may be a small multiple of that, such as 2e-9 for two units."""
    if needed == _IN_HOURS["fit"] and (factor / needed).is_Integer:
        return bool(factor / needed <= 100)
    return bool(abs(factor / needed - 1) < 0.003) and ("days" not in unit or not 0.01 < factor < 100)


def _applied(element: XmlElement, operation: Callable[..., Expr], parts: Sequence[_Measured]) -> _Measured:
    exprs, bare, units, dimensions, literals = zip(*parts)
    if (expr := operation(*exprs)).has(nan, zoo):
        raise element.invalid(f"<{element.tag}> divides by zero", "Check its arguments.")
    literal = None
    if any(each is not None for each in literals):
        literal = operation(*(own if it is None else it for own, it in zip(exprs, literals)))
    dimension = next(filter(None, dimensions), 0)
    return _Measured(expr, expr if bare == exprs else operation(*bare), frozenset().union(*units), dimension, literal)


def _unit(element: XmlElement) -> str:
    return element.attributes.get("unit", "").strip().lower()


def _in_unit(element: XmlElement) -> str:
    return f", in {_unit(element)}" if _unit(element) in _IN_HOURS else ""
