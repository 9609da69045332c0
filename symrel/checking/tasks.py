"""Reads each claim into the task of judging it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import sympy

from symrel.checking.agenda import Ledger, Stage, Task, Terms, combined
from symrel.checking.comparisons import Comparisons
from symrel.checking.diagnosis.variants import RESTARTS
from symrel.checking.diagnosis.wrong_rankings import judge_ranking
from symrel.checking.judging import worded_claims
from symrel.checking.judging.bounds import BOUND, judge_bound, read_bound
from symrel.checking.meaning.claim_equations import equations_of
from symrel.checking.meaning.claim_values import Setting
from symrel.checking.meaning.claim_vocabulary import Vocabulary, definitions_in
from symrel.checking.meaning.claimed_tables import TableReader
from symrel.checking.meaning.context import Context, restricted
from symrel.checking.meaning.function_kinds import is_elementary
from symrel.checking.meaning.table_labels import read_setting
from symrel.checking.reading.claim_entries import ClaimsFile, assignments, claim_fields
from symrel.checking.reading.claim_rows import conditions_apart
from symrel.checking.reading.doubts import Doubts, Rule
from symrel.checking.reading.grids import Grid, grid_of_file, grid_of_text
from symrel.checking.reading.printed import Printed, read_printed
from symrel.checking.reading.sides import ClaimedEquation
from symrel.checking.reading.statements import GAP, RUN_TOGETHER, split_statements
from symrel.checking.verdicts import FAILS, FOR_LAWS, HOLDS, UNDECIDED, Finding
from symrel.errors import InvalidInput, Problems, SymrelError, TooLarge, located, shortened
from symrel.model.changes import fixed
from symrel.model.record import ModelRecord
from symrel.notation import tree
from symrel.notation.letters import standard_letters
from symrel.notation.names import name_key
from symrel.notation.text import as_text
from symrel.notation.tree import Node
from symrel.process.exploration import NONE, build_process
from symrel.readers.entries import NOTHING, Entry
from symrel.readers.law_reader import law_text

_Fields = Mapping[str, Entry]
_Pairs = Sequence[tuple[str, str]]
_LONGEST_SENTENCE = 1000


def _letters_in(fields: _Fields) -> dict[str, str]:
    return {name_key(name): it.text("a name") for name, it in fields.get("letters", NOTHING).pairs("letters")}


def _require_no_condition(context: Context, equation: ClaimedEquation) -> None:
    """An equation among the parameters alone, as in "for α + β = 1", is no second claim."""
    symbols = set(tree.symbols_in(equation.node))
    is_plain = symbols and symbols <= context.model.order.keys() and all(map(is_elementary, equation.sides))
    if not is_plain or set(equation.signs) != {"="} or definitions_in(Node("list", equation.marked)):
        return
    gap = Node("add", (equation.sides[0], tree.negated(equation.sides[-1])))
    if not context.vanishes(context.ratio(gap, "explicit"), "explicit"):
        cause = f"the condition {shortened(as_text(equation.node))} is not solved for a parameter"
        raise InvalidInput(cause, "Write it as in λ = 0.01 or λ = 2μ.")


class Tasks:
    def __init__(self, model: ModelRecord, claims: ClaimsFile) -> None:
        self.model, self.claims, self.ledger = model, claims, Ledger()
        self.inputs = [each for each in (claims.file, model.file) if each]
        self._contexts: dict[object, Context] = {}
        self._restarting: Tasks | None = None
        #: of the claims with letters of their own, by id
        self.lettered: dict[str, Context] = {}
        with located(claims.file, claims.section("letters").line):
            self._letters = _letters_in(claims.fields)
        with located(claims.file, claims.section("given").line or claims.section("laws").line):
            self.shared = self._context({}, (), {})
        with located(claims.file, claims.section("at").line):
            read_setting(self.shared, assignments(claims.section("at"), "at"))

    def _context(self, fields: _Fields, more: _Pairs, values: Setting) -> Context:
        """Under the file's restrictions, the claim's and `more`, with these values fixed."""
        sections = [
            (
                (*assignments(each.get("given", NOTHING), "given"), *own),
                tuple((clock, law_text(law)) for clock, law in each.get("laws", NOTHING).pairs("laws")),
            )
            for each, own in ((self.claims.fields, ()), (fields, more))
        ]
        letters = self._letters | (_letters_in(fields) if any(sections[1]) else {})
        key = (*sections, frozenset(values.items()), frozenset(letters.items()))
        if key not in self._contexts:
            model = self.model
            for (given, laws), spelled in zip(sections, (self._letters, letters)):
                model = restricted(model, given, laws, spelled)
            model = fixed(model, {k: sympy.Rational(value) for k, value in values.items() if k in model.order})
            self._contexts[key] = Context(model, self.claims, about_laws=model.clocks != self.model.clocks)
        return self._contexts[key]

    def _in_own_letters(self, within: Callable[[Setting], Context], fields: _Fields, values: Setting) -> Context:
        return (context := within(values)).speaking(self._vocabulary(context, fields))

    def _terms(self, fields: _Fields, name: str, conditions: _Pairs = ()) -> Terms:
        """`conditions` are values and restrictions in the claim's own words."""
        values = [pair for pair in conditions if read_printed(pair[1])]
        within = partial(self._context, fields, [pair for pair in conditions if pair not in values])
        with located(None, (fields.get("given") or fields.get("laws", NOTHING)).line):
            context = within({})
        with located(None, fields.get("at", NOTHING).line):
            shared = assignments(self.claims.section("at"), "at")
            shared = [pair for pair in shared if context.scope.find(pair[0]) not in context.model.shorthand]
            at = read_setting(context, shared)
            if "letters" in fields:
                within = partial(self._in_own_letters, within, fields)
                context = self.lettered[name] = within({})
            own = read_setting(context, [*assignments(fields.get("at", NOTHING), "at"), *values])
            at |= own
            self.ledger.tables.numbers(context).model_at(at)
        return Terms(name, context, within, own, at)

    def task(self, entry: Entry, name: str) -> Task:
        fields = claim_fields(entry)
        if "says" not in fields:
            return self._table(fields, name)
        with located(self.claims.file, fields["says"].line):
            try:
                return self._in_words(fields, name) or self._with_doubts(partial(self._equations, fields, name))
            except InvalidInput:
                if (task := self._with_restarts(entry, name)) is None:
                    raise
                return task

    def _with_restarts(self, entry: Entry, name: str) -> Task | None:
        """Clocks of different ages leave a model with no p and μ. A paper that has them restarts its clocks."""
        if self.model.restarts_all or not build_process(self.model, NONE, 0).overlap():
            return None
        self._restarting = self._restarting or Tasks(replace(self.model, restarts_all=True), self.claims)
        try:
            task = self._restarting.task(entry, name)
        except InvalidInput:
            return None

        def judge() -> Finding:
            causes = [RESTARTS] if task.judge().verdict in (HOLDS, FOR_LAWS) else []
            return Finding(
                UNDECIDED, "clocks of different ages run together, so the model has no such symbols", None, causes
            )

        return task._replace(judge=judge)

    def _table(self, fields: _Fields, name: str) -> Task:
        terms = self._terms(fields, name)
        with located(self.claims.file):
            reader = TableReader(terms.context, fields)
        grid, file = self._grid(fields)
        with located(file):
            if ties := reader.ties(grid):
                terms = self._terms(fields, name, ties)
                reader = TableReader(terms.context, fields)
            sheet = reader.read(grid, terms.at, terms.own)
        task = Comparisons(self.ledger, terms).of_table(sheet)
        return task._replace(read=[*task.read, *(f", for {name} = {value}" for name, value in ties)])

    def _grid(self, fields: _Fields) -> tuple[Grid, str | None]:
        """With its file, if it has one of its own."""
        entry = fields.get("file") or fields["table"]
        if "table" in fields and entry.is_list:
            rows = (row for row in entry.items() if row.items())
            return [(row.line, [cell.optional_text("a cell") for cell in row.items()]) for row in rows], None
        text = entry.text("the table")
        if "table" in fields and not re.fullmatch(r".+\.(csv|tsv|txt|tex|xlsx?)", text, re.IGNORECASE):
            return grid_of_text(str(entry.value), entry.line and entry.line + 1), None
        path = Path(self.claims.file or ".").parent / text.replace("\\", "/")
        self.inputs.append(str(path))
        with located(str(path)):
            return grid_of_file(path, fields.get("sheet", NOTHING).optional_text("the sheet")), str(path)

    def _in_words(self, fields: _Fields, name: str) -> Task | None:
        """A trend, a ranking or a bound."""
        words = standard_letters(" ".join(fields["says"].text("says").split())).replace("$", "")
        words = re.sub(r"\\([gl])eq?\b", lambda it: ">=" if it[1] == "g" else "<=", words)
        patterns = (worded_claims.TREND, worded_claims.RANKING, BOUND) if len(words) < _LONGEST_SENTENCE else ()
        if (match := next(filter(None, (each.fullmatch(words) for each in patterns)), None)) is None:
            return None
        terms = self._terms(fields, name)
        context, comparisons = terms.context, Comparisons(self.ledger, terms)
        if match.re is worded_claims.TREND:
            return combined([_trend(comparisons, each) for each in worded_claims.trends_in(match)], noun="trend")
        if match.re is worded_claims.RANKING:
            subject, order = worded_claims.read_ranking(context, match)
            read: list[str | Node] = ["by the size of the elasticity of ", subject, ": ", order]
            rank = partial(judge_ranking, context, subject, order.args, terms.at, self.ledger.tables)
            return Task(Stage.REST, lambda: rank(self.ledger.mistakes_in(context)), read)
        bound = read_bound(context, match)
        if isinstance(bound.edge, Printed):
            edge = comparisons.of_number(bound.point, bound.edge)
        else:
            edge = comparisons.of_identity(bound.point, bound.edge)
        numbers = self.ledger.tables.numbers(context)

        def judge_edge() -> Finding:
            (finding := edge.judge()).explain(finding)
            finding.explain = lambda finding: None
            return judge_bound(numbers, bound, finding, terms.at)

        return Task(Stage.REST, judge_edge, bound.read())

    def _equations(self, fields: _Fields, name: str, doubts: Doubts) -> Task:
        context = self._terms(fields, name).context
        found = split_statements(str(fields["says"].value or fields["says"].text("says")), doubts)
        found, conditions = conditions_apart(
            found, lambda it: context.scope.find(it) in (*context.model.order, context.time)
        )
        terms = self._terms(fields, name, conditions)
        comparisons = Comparisons(self.ledger, terms, is_first_reading=doubts.flipped <= {GAP})
        equations = equations_of(found, self._vocabulary(terms.context, fields), doubts)
        if any(each.is_aside for each in found) and len(equations) > 1:
            for equation in equations:
                _require_no_condition(terms.context, equation)
        task = combined([comparisons.of_equation(each) for each in equations])
        return task._replace(read=[*task.read, *(f", for {name} = {value}" for name, value in conditions)])

    def _vocabulary(self, context: Context, fields: _Fields) -> Vocabulary:
        if not fields.keys() & {"let", "letters", "absorbing"}:
            return context.vocabulary
        found, problems = context.vocabulary.copy(), Problems(self.claims.file)
        found.extend(fields, problems)
        problems.raise_any()
        return found

    def _with_doubts(self, read: Callable[[Doubts], Task]) -> Task:
        """A claim fails only if it does in every reading."""
        try:
            first = read(doubts := Doubts())
        except InvalidInput as error:  # a gap that would leave one side unreadable parts no equations
            try:
                first = read(doubts := Doubts(doubts.met.keys() & {GAP}))
            except InvalidInput:
                raise error from None

        def judge() -> Finding:
            finding = first.judge()
            if finding.verdict != FAILS:
                return finding
            open_ones = [each for each in doubts.met.values() if each.rule is not Rule.DAMAGED]
            customs = [each for each in open_ones if each.rule is Rule.EITHER]
            for group in [[each] for each in open_ones] + ([customs] if len(customs) > 1 else []):
                try:
                    other = (task := read(Doubts(doubts.flipped ^ {each.key for each in group}))).judge()
                except TooLarge:
                    raise
                except SymrelError:
                    if group[0].key == RUN_TOGETHER:
                        raise group[0].refusal() from None
                    continue
                if other.verdict in (HOLDS, FOR_LAWS) and group[0].rule is Rule.USUAL:
                    raise group[0].refusal()
                if other.verdict in (HOLDS, FOR_LAWS):
                    remarks = [other.reason, *(f"with {each.text} as {each.other}" for each in group)]
                    other.reason, other.read = "; ".join(filter(None, remarks)), task.read
                    return other
            if damaged := [each for each in doubts.met.values() if each.rule is Rule.DAMAGED]:
                raise damaged[0].refusal()
            return finding

        return first._replace(judge=judge)


def _trend(comparisons: Comparisons, match: re.Match[str]) -> Task:
    symbol = comparisons.context.parameter(match[4]).symbol
    verb = " rises with " if match[2] else " falls with " if match[3] else " does not depend on "
    judge = partial(comparisons.under_values, lambda it: worded_claims.judge_trend(it, match), {symbol})
    return Task(Stage.REST, lambda: judge()[0], [comparisons.context.read(match[1]), verb, tree.name(symbol)])
