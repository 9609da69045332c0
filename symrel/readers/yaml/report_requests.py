"""The `report` section of a model file: which tables, plots and bounds its report should have."""

from __future__ import annotations

from symrel.model.record import ReportRequest
from symrel.readers.entries import NOTHING, Entry

KINDS = ("tables", "plots", "bounds")


def read_wishes(section: Entry) -> dict[str, list[ReportRequest]]:
    return {
        kind: [_wish(kind, each) for each in entry.items()] for kind, entry in section.fields("report", KINDS).items()
    }


def _wish(kind: str, entry: Entry) -> ReportRequest:
    fields = entry.fields(f"one of the {kind}", ("of", "over", "target") if kind == "bounds" else ("of", "over"))
    if "of" not in fields or "over" not in fields:
        raise entry.error(f"one of the {kind} lacks `of` or `over`", "Write it as in {of: mtsf, over: λ}.")
    over = fields["over"]
    pairs = over.pairs("over") if over.is_mapping else [(each.text("a parameter"), NOTHING) for each in over.items()]
    axes = tuple((name, ", ".join(each.text("a value") for each in values.items())) for name, values in pairs)
    return ReportRequest(
        kind, fields["of"].text("of"), axes, fields.get("target", Entry("0")).text("the target"), entry.line
    )
