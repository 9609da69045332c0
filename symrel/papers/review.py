"""Judges a paper's claims, and traces each failure to its root: a definition, an earlier formula or a misprint.

A definition has no truth of its own. It holds if a claim that uses it does, and fails if it is the one to be mended.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from sympy import Symbol

from symrel.checking.meaning.claim_vocabulary import DEFINED, unmarked
from symrel.checking.reading.claim_entries import ClaimsFile
from symrel.checking.referee import review
from symrel.checking.verdicts import FAILS, FOR_LAWS, HOLDS, UNDECIDED, UNEXPLAINED, Finding, Review
from symrel.model.record import ModelRecord
from symrel.notation import tree
from symrel.notation.text import as_text
from symrel.notation.tree import Node
from symrel.papers.mentions import mentions, symbol_of, tidy
from symrel.papers.paper_claims import Claim, ClaimTrials, Draft
from symrel.papers.root_errors import Root, as_cause, inherited, roots_of
from symrel.readers.entries import Entry, from_python

_ROUNDS = 3


@dataclass
class Outcome:
    draft: Draft
    review: Review
    findings: dict[Claim, Finding]
    roots: list[Root]


def judge(draft: Draft, model: ModelRecord, file: str | None = None) -> Outcome:
    """`file` is the claims file that the draft was read from."""
    own = _Judge(draft, model, file)
    findings = own.findings()
    for claim, finding in findings.items():
        finding.id, finding.line, finding.says = claim.id, claim.place.line, claim.text
        _in_paper_terms(finding, claim.fields.get("letters") or {})
        if finding.verdict == FOR_LAWS and claim.is_under_laws:
            findings[claim] = replace(
                finding,
                verdict=HOLDS,
                reason="with the laws that the paper names",
                causes=[],
                right=None,
                counterexample=None,
            )
    roots = roots_of(findings)
    shared = [
        (root.cause or as_cause(root.claim, findings), [it.id for it in filter(None, (root.claim, *root.heirs))])
        for root in roots
        if root.heirs
    ]
    title = draft.title or model.title
    return Outcome(
        draft,
        Review(title, list(findings.values()), shared, [*draft.inputs, *filter(None, [model.file])]),
        findings,
        roots,
    )


class _Judge:
    def __init__(self, draft: Draft, model: ModelRecord, file: str | None) -> None:
        self.draft, self.model, self.file, self.trials = draft, model, file, ClaimTrials(model, draft.shared, file)
        self.found: dict[Claim, Finding] = {}
        #: the right formulas of wrong definitions
        self.mended: dict[Claim, str] = {}
        #: claims that are about the model, and not only about the paper's own names
        self.main = [each for each in draft.claims if not each.defines and not _is_about_definitions(each)]

    def findings(self) -> dict[Claim, Finding]:
        claims = self.draft.claims
        self.found = self._reviewed(self.main)
        latest = dict(self.found)
        for _ in range(_ROUNDS):
            if not self._blame(latest):
                break
            latest |= self._reviewed([each for each in self.main if each.uses])
        for claim in (each for each in self.main if each.uses):
            self._inherit(claim, latest[claim])
        for claim in (each for each in claims if each.defines and each not in self.found):
            self.found[claim] = self._of_definition(claim, latest)
        rest = [each for each in claims if each not in self.found]
        for claim, finding in self._reviewed(rest).items():
            self.found[claim] = self._of_restatement(claim, finding, rest)
        for claim in (
            it for it in claims if it.defines and self.found[it].verdict == UNDECIDED and not self._users(it, self.main)
        ):
            self.found[claim] = self._of_definition(claim, {each: self.found[each] for each in rest})
        return {each: self.found[each] for each in claims}

    def _reviewed(self, claims: list[Claim]) -> dict[Claim, Finding]:
        entries = [replace(from_python(each.entry(self.mended)), line=each.place.line) for each in claims]
        fields = {key: from_python(each) for key, each in self.draft.shared.items()} | {"claims": Entry(entries)}
        return dict(zip(claims, review(self.model, ClaimsFile(self.file, fields)).findings)) if claims else {}

    def _users(self, definition: Claim, claims: Iterable[Claim]) -> list[Claim]:
        return [each for each in claims if definition in each.definitions()]

    def _holds(self, claim: Claim, formulas: dict[Claim, str]) -> bool:
        return self.trials.holds(claim.entry(self.mended | formulas))

    def _blame(self, latest: dict[Claim, Finding]) -> bool:
        """Marks the definitions that are to blame, first the one whose correction mends most claims."""
        failing = [each for each, finding in latest.items() if finding.verdict == FAILS and each.uses]
        sound = {
            it for each, finding in latest.items() if finding.verdict in (HOLDS, FOR_LAWS) for it in each.definitions()
        }
        offers = []
        for claim in failing:
            suspects = [each for each in claim.definitions() if each not in sound and each not in self.found]
            for definition, finding in self._suspicions(claim, latest[claim], suspects, failing):
                formula = {definition: as_text(finding.right)} if finding.right is not None else {}
                mends = [each for each in self._users(definition, failing) if formula and self._holds(each, formula)]
                offers.append((mends, claim, definition, finding, formula))
        done: set[Claim] = set()
        for mends, claim, definition, finding, formula in sorted(offers, key=lambda it: -len(it[0])):
            if claim not in done and definition not in self.found:
                self.found[definition] = finding
                self.mended |= formula if mends or finding.printed else {}
                done.update(mends)
                done.update(it for it in self._users(definition, failing) if it is not claim)
        return any(definition in self.mended for _, _, definition, _, _ in offers)

    def _suspicions(
        self, claim: Claim, finding: Finding, suspects: list[Claim], failing: list[Claim]
    ) -> Iterable[tuple[Claim, Finding]]:
        parts = self._wrong_parts(claim, suspects)
        blamed = next((each for each in suspects if each.defines == finding.blamed), None)
        if (
            blamed
            and finding.mended is not None
            and (not parts or blamed in parts or any(blamed in it.definitions() for it in parts))
        ):
            own = [it._replace(text=it.text[3:]) for it in finding.causes if it.text[:1] == ["In "]]
            yield (
                blamed,
                replace(
                    self._as_read(blamed, claim),
                    verdict=FAILS,
                    right=finding.mended,
                    causes=own,
                    reason=f"with it as printed, {claim.id} is false",
                ),
            )
        elif parts and (finding.mended is None or finding.blamed or len(failing) > 1):
            for definition, own_finding in parts.items():
                read = self._as_read(definition, claim)
                yield definition, replace(own_finding, subject=read.subject, printed=read.printed, read=read.read)
        elif len(suspects) == 1 and self._is_all_that_they_share(suspects[0], failing):
            reason = "every claim that uses it fails"
            yield (
                suspects[0],
                replace(self._as_read(suspects[0], claim), verdict=FAILS, reason=reason, causes=[UNEXPLAINED]),
            )

    def _is_all_that_they_share(self, definition: Claim, failing: list[Claim]) -> bool:
        """Do several claims fail with it, none of which an edit elsewhere mends?"""
        users = self._users(definition, failing)
        return len(users) > 1 and all(self.found[each].mended is None for each in users)

    def _wrong_parts(self, claim: Claim, suspects: list[Claim]) -> dict[Claim, Finding]:
        """Of measure = N/D: those of N and D that fit no natural scale, if the other does or an edit mends each."""
        sides = [each.strip() for each in str(claim.fields.get("says", "")).split("=")]
        quotient = re.fullmatch(r"\\frac\{(.+)\}\{(.+)\}|([^/]+)/([^/]+)", sides[-1]) if len(sides) > 1 else None
        names = [str(symbol_of(each.strip())) for each in filter(None, quotient.groups())] if quotient else []
        pair = [it for name in names for it in claim.uses if it.defines == name]
        if len(pair) != 2 or not suspects:
            return {}
        parts = [
            replace(claim, id=word, fields=claim.fields | {"says": f"{word}({sides[0]}) = {each.defines}"})
            for word, each in zip(("numerator", "denominator"), pair)
        ]
        findings = dict(zip(pair, self._reviewed(parts).values()))
        wrong = {it: own for it, own in findings.items() if own.verdict == FAILS and it in suspects}
        is_scaled = any(own.verdict in (HOLDS, FOR_LAWS) for own in findings.values())
        is_explained = any(UNEXPLAINED not in own.causes and own.right for own in wrong.values())
        is_deeper = any(each in suspects for it in wrong for each in it.definitions())
        return wrong if (is_scaled or is_explained) and not (is_deeper and not is_explained) else {}

    def _as_read(self, definition: Claim, user: Claim) -> Finding:
        """With the definition as it was read: in the names of those that it uses."""
        name = tree.name(Symbol(definition.defines))
        marked = self.trials.finding(user.entry()).defined
        printed = next((_abbreviated(it.args[0]) for it in marked if it.leaf == definition.defines), None)
        return Finding(
            HOLDS, subject=name, printed=printed, read=[Node("compare", (name, printed), ("=",))] if printed else []
        )

    def _inherit(self, claim: Claim, mended: Finding) -> None:
        """`mended` is its finding with the wrong definitions put right."""
        wrong = [each for each in claim.definitions() if each in self.found]
        if self.found[claim].verdict != FAILS or not wrong:
            return
        is_own = mended.verdict == FAILS and all(each in self.mended for each in wrong)
        causes = [inherited(wrong), *(mended.causes if is_own else ())]
        others = [each for each in self.found[claim].causes if each.kind == "other-measure"]
        self.found[claim] = replace(self.found[claim], causes=causes + others, right=mended.right if is_own else None)

    def _of_definition(self, claim: Claim, findings: dict[Claim, Finding]) -> Finding:
        users = self._users(claim, findings)
        if not users:
            return Finding(UNDECIDED, "no claim uses it")
        rank = (HOLDS, FOR_LAWS, FAILS, UNDECIDED)
        user = min(users, key=lambda it: (rank.index(findings[it].verdict), findings[it].mended is None))
        own, read = findings[user], self._as_read(claim, user)
        if own.verdict in (HOLDS, FOR_LAWS):
            return replace(read, reason=f"a definition, borne out by {user.id}")
        if own.verdict == FAILS and own.mended is not None:
            return replace(read, reason=f"a definition, with which {user.id} holds once it is mended")
        cause = "fails, and it cannot be told which of its parts is wrong" if own.verdict == FAILS else "is undecided"
        return replace(read, verdict=UNDECIDED, reason=f"a definition; {user.id} {cause}")

    def _of_restatement(self, claim: Claim, finding: Finding, rest: list[Claim]) -> Finding:
        """`finding` compares it with the definitions, as far as they are mended."""
        first = claim.restates
        wrong = [each for each in claim.definitions() if self.found[each].verdict == FAILS]
        if first and finding.subject is not None:
            finding.subject = tree.name(Symbol(first.defines))
            finding.read = (
                [Node("compare", (finding.subject, finding.printed), ("=",))] if finding.printed else finding.read
            )
        if finding.verdict == FAILS and first:
            # a numerator and a denominator may be restated at another scale
            beside = {
                it.restates: it.formula
                for it in rest
                if it.restates and it.section == claim.section and it.restates not in it.uses[1:]
            }
            fields = {key: claim.fields.get(key) for key in ("given", "laws", "at")}
            for user in self._users(first, self.main):
                own = replace(user, fields=user.fields | fields)
                if any(self._holds(own, each | {first: claim.formula}) for each in ({}, beside)):
                    return replace(
                        finding,
                        verdict=HOLDS,
                        reason=f"with it, {user.id} holds",
                        causes=[],
                        right=None,
                        counterexample=None,
                    )
        if (
            wrong
            and self.trials.holds(claim.entry())
            and (finding.verdict == FAILS or any(it not in self.mended for it in wrong))
        ):
            return replace(finding, verdict=FAILS, causes=[inherited(wrong)], reason="")
        unsure = [
            each
            for each in claim.definitions()
            if self.found[each].verdict == UNDECIDED and self._users(each, self.main)
        ]
        if unsure or any(each not in self.mended for each in wrong):
            agrees = "agrees with" if finding.verdict in (HOLDS, FOR_LAWS) else "differs from"
            return Finding(
                UNDECIDED, f"it {agrees} {(unsure or wrong)[0].id}, which is itself in doubt", read=finding.read
            )
        return finding


def _is_about_definitions(claim: Claim) -> bool:
    """As a second formula for a name is, or the derivative of a name."""
    left = tidy(str(claim.fields.get("says", "")).partition("=")[0])
    own = {each.defines for each in claim.uses}
    return bool(claim.restates) or ("∂" in left and any(str(each) in own for each in mentions(left)))


def _in_paper_terms(finding: Finding, letters: dict[str, str]) -> None:
    """With the paper's own names and letter for the sojourn times, and no brackets around an id that has its own."""
    own = {usual[:-2]: name[:-2] for name, usual in letters.items() if name[-2:] == str(usual)[-2:] == "_i"}

    def node_in(node: Node) -> Node:
        parts = ((it, re.fullmatch(r"(\w)('?_\d.*)", it.name)) for it in tree.symbols_in(node))
        names = {it: tree.name(Symbol(own[part[1]] + part[2])) for it, part in parts if part and part[1] in own}
        return tree.substituted(node, names, tidy=False)

    def part_in(part: str | Node) -> str | Node:
        return re.sub(r"^ \((\(.*)\)\.$", r" in \1.", part) if isinstance(part, str) else node_in(part)

    defined = {unmarked(each): Symbol(each.leaf) for each in finding.defined}
    finding.read = [part_in(it if isinstance(it, str) else tree.abbreviated(it, defined)) for it in finding.read]
    finding.causes = [each._replace(text=list(map(part_in, each.text))) for each in finding.causes]
    sides = (finding.subject, finding.printed, finding.right)
    finding.subject, finding.printed, finding.right = (each and node_in(each) for each in sides)


def _abbreviated(node: Node) -> Node:
    if node.op == DEFINED:
        return tree.name(Symbol(node.leaf))
    return node._replace(args=tuple(map(_abbreviated, node.args)))
