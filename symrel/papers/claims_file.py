"""A paper's claims as a claims file for a person to edit, and back."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import yaml

from symrel.checking.reading.claim_entries import CLAIM_KEYS, ClaimsFile, claim_id
from symrel.errors import InvalidInput, located, shortened, suggestion
from symrel.papers.formats.paper_blocks import Place
from symrel.papers.paper_claims import Claim, Draft, SkippedText
from symrel.readers.entries import NOTHING, Entry

DRAFT_KEYS = ("number", "section", "defines", "restates", "uses", "laws_named")
_PREFACE = """\
# Drafted from the paper. Check it with: symrel check {name}
# Each assumption stands above its claim. To overrule one, change that claim's letters, at, given, laws, of or uses.
# What was skipped stands in its place as a comment; to have it judged, write it as a claim.
"""


def comment(text: str, indent: int = 0) -> str:
    return " " * indent + "# " + "".join(each if each.isprintable() else " " for each in " ".join(text.split()))


def flow(value: Any) -> str:
    """As YAML on one line."""
    return yaml.safe_dump([value], default_flow_style=True, allow_unicode=True, sort_keys=False, width=10**9).strip()[
        1:-1
    ]


def claims_text(draft: Draft, name: str, paper: str, model: str) -> str:
    top = {"paper": paper, "title": draft.title, "model": model}
    lines = [*(f"{key}: {flow(each)}" for key, each in top.items() if each), "claims:"]
    for each in sorted(list[Claim | SkippedText]([*draft.claims, *draft.skipped]), key=lambda it: it.order):
        if isinstance(each, SkippedText):
            number = f" ({each.number})" if each.number else ""
            lines += [comment(f"Skipped{number}, {each.place}: {each.text}", 2), comment(f"... {each.reason}.", 2)]
        else:
            lines += _claim_lines(each)
    return _PREFACE.format(name=comment(name)[2:]) + "\n".join(lines) + "\n"


def _claim_lines(claim: Claim) -> Iterator[str]:
    yield comment(
        f"{claim.place}".capitalize() + "".join(f"; assumed: {it.text}" for it in dict.fromkeys(claim.assumptions)), 2
    )
    yield f"  - id: {flow(claim.id)}"
    fields: dict[str, Any] = {
        "number": claim.number,
        "defines": claim.defines,
        "restates": claim.restates and claim.restates.id,
    }
    fields |= {key: each for key, each in claim.fields.items() if key != "table"}
    fields |= {"uses": [it.id for it in claim.uses if it is not claim.restates], "laws_named": claim.is_under_laws}
    fields |= {"section": claim.section if claim.restates else ""}
    yield from (f"    {key}: {flow(each)}" for key, each in fields.items() if each)
    if "table" in claim.fields:
        yield from ("    table:", *(f"      - {flow(row)}" for row in claim.fields["table"]))


def read_draft(file: ClaimsFile) -> Draft:
    """Of a claims file that names its `paper`."""
    claims: dict[str, Claim] = {}
    links = []
    for order, entry in enumerate(file.section("claims").items(), 1):
        with located(file.file, entry.line):
            fields = entry.fields("a claim", (*CLAIM_KEYS, *DRAFT_KEYS)) if entry.is_mapping else {"says": entry}
            own = {key: fields.pop(key, NOTHING) for key in DRAFT_KEYS}
            data = {key: _data(each) for key, each in fields.items()}
            number, section, defines = (own[key].optional_text(key) for key in ("number", "section", "defines"))
            text = str(data.get("says") or data.get("of") or "")
            claim = Claim(
                claim_id(entry, order),
                text,
                number,
                Place(file.file or "", entry.line or 0),
                order,
                data,
                section,
                defines,
            )
            claim.is_under_laws = own["laws_named"].value is not None and own["laws_named"].flag("laws_named")
            if (defines or own["restates"].value) and not re.search(r"=\s*\S", text):
                raise InvalidInput("a definition needs a formula", f"Write it as in says: {defines or 'N'} = ….")
            if not isinstance(data.get("let") or {}, dict):
                raise InvalidInput("let must be a mapping", "Write one `name: formula` on each line.")
            claims[claim.id] = claim
            links.append((claim, own["restates"].items(), own["uses"].items()))
    definitions = {name: each for name, each in claims.items() if each.defines}
    for claim, restated, used in links:
        with located(file.file, claim.place.line):
            claim.uses = [_definition(definitions, each.text("an id")) for each in (*restated, *used)]
            claim.restates = claim.uses[0] if restated else None
    shared = {key: _data(each) for key, each in file.fields.items() if key not in ("claims", "title")}
    return Draft(file.section("title").optional_text("the title"), list(claims.values()), [], [file.file or ""], shared)


def _definition(definitions: dict[str, Claim], name: str) -> Claim:
    if name not in definitions:
        raise InvalidInput(f"no definition has the id '{shortened(name)}'", suggestion(name, definitions))
    return definitions[name]


def _data(entry: Entry) -> Any:
    if entry.is_mapping:
        return {key: _data(each) for key, each in entry.pairs("a mapping")}
    return list(map(_data, entry.items())) if entry.is_list else entry.value
