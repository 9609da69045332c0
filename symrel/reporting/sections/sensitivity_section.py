"""The section on sensitivity."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from symrel.analysis.signs import Signs
from symrel.errors import Unsupported
from symrel.model.record import Derived, Parameter
from symrel.notation import tree
from symrel.notation.numbers import magnitude, significant
from symrel.notation.tree import Node
from symrel.reporting.blocks import Block, Figure, Heading, Paragraph, Table, Text, cite, enumerated, named, say
from symrel.reporting.charts import Bars
from symrel.reporting.sections.short_forms import ShortForms
from symrel.reporting.study import Slope, Study
from symrel.results.derivatives import Derivative

_MOST_SLOPES = 6  # formulas for each measure, in full
_LONGEST_SLOPE = 40  # otherwise
_SIDE_BY_SIDE = 3  # measures in one table


def sensitivity(study: Study, printer: ShortForms) -> Iterator[Block]:
    def spread(name: str) -> int:
        """How many bars of the measure's tornado chart are long enough to be seen beside the longest."""
        sizes = [magnitude(each.elasticity) for each in study.slopes(name)]
        return sum(20 * each > sizes[0] for each in sizes)

    names = [name for name in study.main if study.slopes(name)]
    blocks = list(_tables(study, names)) if names else []
    for at, name in enumerate(study.main):
        if name in names:
            blocks += _effects(study, name, with_chart=study.options.full or name == max(names, key=spread))
        if study.options.full or at < _SIDE_BY_SIDE:
            blocks += _derivatives(study, printer, name)
    if blocks:
        yield from (Heading("Sensitivity"), *blocks)


def _tables(study: Study, names: Sequence[str]) -> Iterator[Block]:
    beside = 1 if study.options.is_narrow else _SIDE_BY_SIDE
    groups = [names[at : at + beside] for at in range(0, len(names), beside)]
    tables = [_table(study, group, f"tab:sensitivity-{at + 1}") for at, group in enumerate(groups)]
    text = say(
        "The elasticity of a measure is its relative change over that of a parameter: its derivative, times the "
        "parameter, divided by the measure. {} {} both at {}.",
        enumerated([cite(each.label) for each in tables]),
        "gives" if len(tables) == 1 else "give",
        study.at_values,
    )
    if study.model.constraints:
        text.append(" When a branch probability changes, the others of its sum change in proportion.")
    yield Paragraph(text)
    yield from tables


def _effects(study: Study, name: str, *, with_chart: bool) -> list[Block]:
    text, label = _findings(study, name), f"fig:elasticities-{name}"
    if not with_chart or sum(bool(each.elasticity) for each in study.slopes(name)) < 2:
        return [Paragraph(text)]
    figure = Figure(say("The largest elasticities of the {}.", study.called(name)), bars_of(study, name, 10), label)
    return [Paragraph(text + say(" {} ranks the largest elasticities.", cite(label))), figure]


def bars_of(study: Study, name: str, most: int) -> Bars:
    """The tornado chart of a measure's largest elasticities."""
    bars: list[tuple[Text, float]]
    bars = [(tree.name(it.parameter.symbol), float(it.elasticity)) for it in study.slopes(name) if it.elasticity]
    if not bars:
        raise Unsupported(f"{name} has no elasticity with a value", "Give each parameter a value and each clock a law.")
    return Bars(say("Elasticity of the {}", study.called(name)), bars[:most])


def _table(study: Study, names: Sequence[str], label: str) -> Table:
    digits = study.options.digits or 4
    slopes = [{each.parameter: each for each in study.slopes(name)} for name in names]

    def cells(slope: Slope | None) -> list[Text]:
        if slope is None:
            return ["–", "–"]
        return ["–" if each is None else significant(each, digits) for each in (slope.value, slope.elasticity)]

    rows = [
        [tree.name(parameter.symbol), *(cell for each in slopes for cell in cells(each.get(parameter)))]
        for parameter in study.model.parameters
        if any(parameter in each for each in slopes)
    ]
    k = named(study.k)
    header = [k, *(it for name in names for it in (named(f"∂{study.symbols[name]}/∂{study.k}"), "Elasticity"))]
    caption = say(
        "Derivatives and elasticities of {} by each parameter {}.", enumerated(list(map(study.symbol, names))), k
    )
    if any("–" in row for row in rows):
        caption.append(" A dash means that the value is 0 or does not exist.")
    return Table(caption, header, rows, "l" + "rr" * len(names), label=label)


def _findings(study: Study, name: str) -> list[str | Node]:
    slopes = study.slopes(name)
    signs = {
        "rises with": [tree.name(it.parameter.symbol) for it in slopes if it.value and it.value > 0],
        "falls with": [tree.name(it.parameter.symbol) for it in slopes if it.value and it.value < 0],
    }
    effects = [say("{} {}", verb, enumerated(each)) for verb, each in signs.items() if each]
    text = say(
        "At these values, the {} {}.", study.called(name), say("{}, and {}", *effects) if effects[1:] else effects[0]
    )
    if (top := slopes[0].elasticity) and len(slopes) > 1:
        tied = [it for it in slopes if magnitude(it.elasticity) * (10**9 + 1) >= magnitude(top) * 10**9]
        size = significant(magnitude(top), 3)
        symbols = enumerated([tree.name(each.parameter.symbol) for each in tied])
        if len(tied) > 1:
            return text + say(
                " The most influential parameters are {}, whose elasticities have the size {}.", symbols, size
            )
        about = f" ({slopes[0].parameter.about})" if slopes[0].parameter.about else ""
        text += say(" The most influential parameter is {}{}: a rise of 1% in it changes ", symbols, about)
        text += say("{} by about {}%.", study.symbol(name), significant(top, 2))
    return text


def _derivatives(study: Study, printer: ShortForms, name: str) -> Iterator[Block]:
    """Prints the derivative by the most influential rate if it is short; in full, several, with their proved signs."""
    quantity, parameters = study.quantity(name), [each.parameter for each in study.slopes(name)]
    if quantity.is_value_only:
        return
    jumping = set().union(*quantity.jumps)
    parameters = [each for each in parameters if each.symbol not in jumping]
    if not study.options.full:
        parameters = [each for each in parameters if each.symbol in study.dynamic][:1]
        parameters = [] if isinstance(study.catalogue[name], Derived) else parameters
    elif not parameters and not quantity.is_infinite:
        smooth = (each for each in study.model.parameters if each.symbol not in jumping)
        parameters = [each for each in smooth if not Derivative(quantity, each).is_constant]
    for parameter in parameters[:_MOST_SLOPES]:
        left = named(f"∂{study.symbols[name]}/∂{parameter.name}")
        words = say("derivative of {} by {},", study.symbol(name), tree.name(parameter.symbol))
        most = None if study.options.full else _LONGEST_SLOPE
        yield from printer.blocks("explicit", words, left, Derivative(quantity, parameter).written, most)
    if study.options.full and parameters:
        yield from _signs(study, name, parameters)


def _signs(study: Study, name: str, parameters: Sequence[Parameter]) -> Iterator[Block]:
    signs, text = Signs(study.solution("explicit")), []
    found = {tree.name(each.symbol): signs.of(Derivative(study.quantity(name), each)) for each in parameters}
    phrases = {"+": "For all values, {} rises with {}. ", "-": "For all values, {} falls with {}. "}
    for word, phrase in (phrases | {"mixed": "Depending on the values, {} may rise or fall with {}. "}).items():
        if symbols := [symbol for symbol, sign in found.items() if sign.word == word]:
            text += say(phrase, study.symbol(name), enumerated(symbols))
    for symbol, sign in found.items():
        if sign.condition is not None and tree.length(sign.condition) < 10:
            text += say("It rises with {} exactly when {}. ", symbol, sign.condition)
    yield from [Paragraph(text)] if text else []
