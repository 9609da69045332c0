"""The report of a model: its sections in order."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from symrel import limits
from symrel.errors import InvalidInput, suggestion
from symrel.reporting.blocks import Block, Document, Equation, Heading, Paragraph, inlines
from symrel.reporting.methods import recursions, rpgt_method, state_equations
from symrel.reporting.methods.measure_words import formulas_in_measures, label_of
from symrel.reporting.sections import break_even, kernel_section, model_description, numerical, sensitivity_section
from symrel.reporting.sections.importance_section import importance
from symrel.reporting.sections.short_forms import ShortForms, results
from symrel.reporting.sections.structure import structure
from symrel.reporting.sections.uncertainty_section import uncertainty
from symrel.reporting.shorthand import Shorthand
from symrel.reporting.study import ReportOptions, Study
from symrel.results.solution import FORMS

OF_STATES = ("states", "diagram", "kernel", "derivation")
SECTIONS = [
    "notation",
    "structure",
    *OF_STATES,
    *"results tables plots sensitivity importance bounds uncertainty".split(),
]
METHODS = {
    "rpt": "the regenerative point technique",
    "rpgt": "the regenerative point graphical technique",
    "kolmogorov": "the Chapman–Kolmogorov equations",
    "supplementary": "the supplementary variable technique",
}
_REGENERATIVE = ("rpt", "rpgt")


def _choice(word: str, known: Iterable[str], what: str) -> str:
    if word.casefold() not in known:
        raise InvalidInput(f"'{word}' is not {what}", suggestion(word, known))
    return word.casefold()


def options_of(sections: Sequence[str], method: str, digits: int | None, room: float, *, full: bool) -> ReportOptions:
    """The report's options, with sections and method checked. A section that is asked for by name is given in full."""
    method = _choice({"regenerative": "rpt"}.get(method, method), METHODS, "a method")
    usual = [each for each in SECTIONS if each != "kernel" or method in _REGENERATIVE]
    wanted = [_choice(each, SECTIONS, "a section") for each in sections] or usual
    return ReportOptions(wanted, method, full or bool(sections), digits, room)


def _derivation(study: Study, base: object) -> Iterator[Block]:
    method = study.options.method
    yield Heading(f"Derivation by {METHODS[method]}")
    if method not in _REGENERATIVE:
        yield from state_equations.derivation(study)
    elif reason := study.why_no_kernel():
        yield Paragraph(reason)
    else:
        kernel_section.define_symbols(study)
        place = None if base is None else study.model.place_of(base)
        yield from recursions.derivation(study) if method == "rpt" else rpgt_method.derivation(study, place)
    yield from formulas_in_measures(study)


def paper(study: Study, forms: Sequence[str], base: object) -> Document:
    model, (wanted, method) = study.original, study.options[:2]
    wanted = [each for each in wanted if each not in OF_STATES or not model.is_composed]
    chosen = [_choice(each, FORMS, "a form") for each in forms]
    if base is not None and method != "rpgt":
        raise InvalidInput("a base state belongs to the method rpgt", "Add --method rpgt.")
    if method not in _REGENERATIVE:
        state_equations.require_method(study)
    printer, has_derivation = ShortForms(study), "derivation" in wanted
    blocks: list[Block] = []

    def measures() -> Iterator[Block]:
        # a regenerative derivation ends in the kernel form, which is not printed again
        labels = {each.label for each in blocks if isinstance(each, Equation)}
        is_derived = all(label_of(each.name) in labels for each in study.measures)
        usual = (
            [it for it in FORMS if it != "kernel" or not (has_derivation or model.is_composed)]
            if study.options.full
            else ["explicit"]
        )
        shown = [each for each in FORMS if each in (chosen or usual)]
        if is_derived and not chosen:
            shown = [each for each in shown if study.solution(each).form != "kernel"]
        return results(study, printer, shown, after_derivation=has_derivation)

    charts = [each for each in ("tables", "plots") if each in wanted]
    builders: dict[str, Callable[[], Iterator[Block]]] = {
        "structure": lambda: structure(study),
        "states": lambda: model_description.states(study),
        "diagram": lambda: model_description.diagram(study),
        "kernel": lambda: kernel_section.kernel(study),
        "derivation": lambda: _derivation(study, base),
        "results": measures,
        next(iter(charts), "tables"): lambda: numerical.numerical(study, charts),
        "sensitivity": lambda: sensitivity_section.sensitivity(study, printer),
        "importance": lambda: importance(study, printer),
        "bounds": lambda: break_even.bounds(study, printer),
        "uncertainty": lambda: uncertainty(study),
    }
    if has_derivation and "kernel" in wanted and method in _REGENERATIVE and study.why_no_kernel():
        del builders["kernel"]  # the derivation gives the reason
    for done, (section, build) in enumerate(builders.items()):
        if section in wanted:
            limits.advance(f"writing the report: {section}", done, len(builders))
            blocks += build()
    printer.list_in_glossary()
    if "notation" in wanted:
        short = Shorthand(model)  # which that section defines
        blocks = [
            replace(each, rights=list(map(short, each.rights))) if isinstance(each, Equation) else each
            for each in blocks
        ]
        blocks[:0] = model_description.notation(study)
    return Document(model.title or "A reliability model", model.source, list(_flowing(blocks)), study.glossary.taken)


def _flowing(blocks: Sequence[Block]) -> Iterator[Block]:
    """Punctuates equations as parts of sentences, and joins a paragraph that leads to equations to the one before."""
    merged: list[Block] = []
    for block, following in itertools.zip_longest(blocks, blocks[1:]):
        if isinstance(block, Equation):
            first = inlines(following.text)[0] if isinstance(following, Paragraph) else ""
            goes_on = isinstance(following, Equation) or (isinstance(first, str) and first[:1].islower())
            block = replace(block, end="," if goes_on else ".")
        before = merged[-1] if merged else None
        if isinstance(before, Paragraph) and isinstance(block, Paragraph) and isinstance(following, Equation):
            merged.pop()
            block = Paragraph([*inlines(before.text), " ", *inlines(block.text)])
        merged.append(block)
    yield from merged
