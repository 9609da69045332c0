"""A Word file is read as its page shows it, and what is not understood makes its formula or table unread."""

import zipfile

import pytest

import symrel
from symrel import limits
from symrel.papers.formats.paper_files import read_blocks
from symrel.papers.passages import read_paper
from tests.papers.documents import SPACES, typed, write_word
from tests.papers.documents import run as r

STYLES = """
<w:style w:type="character" w:styleId="Up"><w:rPr><w:vertAlign w:val="superscript"/></w:rPr></w:style>
<w:style w:type="character" w:styleId="Heir"><w:basedOn w:val="Up"/></w:style>
<w:style w:type="character" w:styleId="Greek"><w:basedOn w:val="Greek"/>
<w:rPr><w:rFonts w:ascii="Symbol"/></w:rPr></w:style>
<w:style w:type="character" w:styleId="Gone"><w:rPr><w:vanish/></w:rPr></w:style>
<w:style w:type="paragraph" w:styleId="Draft"><w:rPr><w:vanish/></w:rPr></w:style>
"""


def w(name, *inner):
    return f"<w:{name}>{''.join(inner)}</w:{name}>"


def m(name, *inner, **parts):
    """Of Office Math. A part that is no XML is a run."""
    own = (m(key, it if it[:1] in "<" else m("r", m("t", it))) for key, it in parts.items())
    return f"<m:{name}>{''.join([*inner, *own])}</m:{name}>"


def letters(text, style=""):
    return m("r", w("rPr", style), m("t", text))


def value(name, text):
    return f'<{name} {name[0]}:val="{text}"/>'


def field(code, result=None):
    begin, middle, end = (w("r", f'<w:fldChar w:fldCharType="{it}"/>') for it in ("begin", "separate", "end"))
    code = code if code[0] == "<" else w("r", w("instrText", code))
    return begin + code + ("" if result is None else middle + r(result)) + end


def outcome(tmp_path, body, **parts):
    paper = read_paper(write_word(tmp_path / "paper.docx", body, STYLES, **parts))
    return ["=".join(it.sides).replace(" ", "") for it in paper.statements] + [it.reason for *_, it in paper.unread]


@pytest.mark.parametrize(
    ("runs", "seen"),
    [
        (r("3", value("w:rStyle", "Heir")), "x=y^{3}"),
        (r("z", value("w:rStyle", "Up") + value("w:vertAlign", "baseline")), "x=yz"),
        (r("3", value("w:position", "6")), "x=y^{3}"),
        (r("3", value("w:position", "-2pt") + value("w:sz", "14")), "x=y_{3}"),
        (r("b", value("w:rStyle", "Greek")), "x=yβ"),
        (r("z", "<w:caps/>"), "x=yZ"),
        (r("+1", "<w:dstrike/>") + r("+2", value("w:rStyle", "Gone")) + r("+3", value("w:strike", "0")), "x=y+3"),
        (r("+1", value("w:color", "FFFFFF")), "x=y"),
        (w("sdt", w("sdtPr"), w("sdtContent", w("moveTo", r("+1")))) + w("moveFrom", r("+2")), "x=y+1"),
        (r("+") + field("REF a", "7") + field("XE b"), "x=y+7"),
        (field(r'SYMBOL 109 \f "Symbol"'), "x=yμ"),
        (r("+") + field(w("r", w("instrText", "IF ")) + field("REF a", "5"), "6"), "x=y+6"),
        (field(r"EQ \f(1,2)") + r("z"), "it has a field"),
        (r'<w:fldSimple w:instr="EQ \r(2)"/>', "it has a field"),
        (w("r", '<w:fldChar w:fldCharType="begin"/>') + r("+1"), "it has a field"),
        (r("+1", "<w:u/>"), "it is laid out by hand"),
        (r("z", value("w:position", "24")), "it is laid out by hand"),
        (r("a", '<w:rFonts w:ascii="Wingdings"/>'), "it has a character"),
        (w("r", w("ruby")), "it has an element"),
        (w("novelty", r("+1")), "it has an element"),
        (w("r", w("drawing", '<inline><extent cy="2000000"/></inline>')), "it is a picture"),
    ],
    ids=lambda each: each[:20],
)
def test_typed_text(runs, seen, tmp_path):
    [found] = outcome(tmp_path, w("p", r("x = y"), runs))
    assert found == seen or (seen.startswith("it ") and found.startswith(seen))


@pytest.mark.parametrize(
    ("formula", "seen"),
    [
        (m("sSup", e="a+b", sup="3"), "a+b^{3}"),
        (m("sSup", e=m("d", e="a+b"), sup="3"), "(a+b)^{3}"),
        (m("sSup", e=letters("2") + m("sSup", e="a", sup="2"), sup="3"), "2{a^{2}}^{3}"),
        (m("f", m("fPr", value("m:type", "lin")), num="a+b", den="c"), "a+b/c"),
        (m("rad", m("radPr", "<m:degHide/>"), deg="3", e="a"), "sqrt{a}"),
        (m("d", e=m("f", m("fPr", value("m:type", "noBar")), num="4", den="2")), r"\binom{4}{2}"),
        (letters("a") + letters("+b", "<w:strike/>") + m("r", w("ins", w("rPr", "<w:vanish/>"), m("t", "c"))), "a"),
        (letters("a") + m("d", m("dPr", m("ctrlPr", w("del"))), e=m("r", w("del", m("t", "b")))), "a"),
        (m("d", m("dPr", m("ctrlPr", w("del"))), e="b"), None),
        (m("f", m("fPr", value("m:type", "noBar")), num="4", den="2"), None),
        (f'<w:fldSimple w:instr="REF a">{letters("7")}</w:fldSimple>', "7"),
        (m("sSup", e=m("f", num="a", den="b"), sup="2"), None),
        (m("f", num="", den="2"), None),
        (m("limUpp", e="a", lim="2"), None),
        (m("groupChr", m("groupChrPr", value("m:chr", "→")), e="a"), None),
        (m("borderBox", m("borderBoxPr", "<m:strikeH/>"), e="a"), None),
        (m("d", e=m("eqArr", m("e", letters("a")), m("e", letters("b")))), None),
        (m("sPre", sub="1", sup="2", e="a"), None),
    ],
    ids=lambda each: str(each)[:20],
)
def test_native_equations(formula, seen, tmp_path):
    [found] = outcome(tmp_path, w("p", m("oMathPara", m("oMath", letters("x="), formula))))
    assert found == f"x={seen}" if seen else found.startswith("it has an element that is not understood")


def test_paragraphs_notes_and_numbers(tmp_path):
    joined = w("p", w("pPr", w("rPr", w("del"))), r("a = 1")) + typed("2")
    toggled = w("p", w("pPr", value("w:pStyle", "Draft")), r("b = 3", value("w:rStyle", "Gone")), r("4"))
    noted = w("p", r("c = 5"), w("r", '<w:footnoteReference w:id="2"/>'))
    notes = "".join(f'<w:footnote w:id="{at}">{typed("d = 6")}</w:footnote>' for at in (2, 3))
    expected = ["a=12", "b=3", "c=5", "footnotes are not judged"]
    assert outcome(tmp_path, joined + toggled + noted, footnotes=notes) == expected
    code = w("r", w("instrText", r" MACROBUTTON MTPlaceRef \* MERGEFORMAT (")) + field("SEQ MTEqn", "7")
    body = w("p", r("e = 8\t"), field(code + w("r", w("instrText", ")"))))
    assert [it.number for it in read_paper(write_word(tmp_path / "paper.docx", body)).statements] == ["7"]


def cell(text, *properties):
    return w("tc", w("tcPr", *properties), typed(text))


def row(*cells, properties=""):
    return w("tr", w("trPr", properties), *(it if it[:1] == "<" else cell(it) for it in cells))


def test_a_table_lies_on_its_grid(tmp_path):
    wide = value("w:gridSpan", "2")
    rows = [
        w("tblGrid", *(f'<w:gridCol w:w="{it}"/>' for it in (15, 900, 900, 900))),
        row(cell("a", wide), cell("b", value("w:hMerge", "restart")), cell("", "<w:hMerge/>")),
        w("sdt", w("sdtContent", row(cell("1", wide, value("w:vMerge", "restart")), "2", w("customXml", cell("3"))))),
        row(cell("unseen", wide, "<w:vMerge/>"), "4", "5"),
        row("0", "0", "0", properties=w("del")),
        row("0", "0", "0", properties="<w:hidden/>"),
        row("6", "7", "8", properties=value("w:gridBefore", "1")),
        row("9", "10", properties=value("w:gridBefore", "2")),
    ]
    [table], _ = read_blocks(write_word(tmp_path / "paper.docx", w("tbl", *rows)))
    assert table.rows == [list("abb"), list("123"), list("145"), list("678"), ["", "9", "10"]]


@pytest.mark.parametrize(
    ("last", "verdicts"),
    [
        (row("0.1", "120"), ["holds"]),  # (2λ + μ)/λ²
        (row("0.1", "150"), ["fails"]),
        (row("150", properties=value("w:gridBefore", "1")), ["skipped"]),
        (row("0.1", w("tc", w("p", r("1"), field("EQ 2"), r("20")))), ["skipped"]),
        (row("0.1", w("tc", w("tbl", row("150")))), ["skipped"]),
        (w("novelty"), ["skipped"]),
    ],
    ids=range(6),
)
def test_no_row_vanishes(last, verdicts, tmp_path):
    table = typed("Table 1. MTSF for μ = 1") + w("tbl", row("λ", "MTSF"), row("0.5", "8"), row("0.2", "35"), last)
    found = symrel.check(write_word(tmp_path / "paper.docx", w("tbl", row(w("tc", table)))), model="cold-standby")
    assert [each.verdict for each in found.values()] + ["skipped"] * len(found.skipped) == verdicts


@pytest.mark.parametrize(
    "setting", [typed("We take μ = [object]."), w("tbl", row("λ", "0.5"), row("μ", "[object]"))], ids=["text", "table"]
)
def test_a_value_that_is_not_read_accuses_no_table(setting, tmp_path):
    table = typed("Table 1. MTSF") + w("tbl", row("λ", "MTSF"), row("0.5", "32"), row("0.2", "185"))  # at μ = 7
    found = symrel.check(write_word(tmp_path / "paper.docx", setting + table), model="cold-standby")
    assert not list(found.values()) and "was not read" in found.skipped[-1].reason


def test_parts_are_found_by_their_relationships(tmp_path):
    def related(kind, target):
        return f'<Relationships><Relationship Type="http://example.org/{kind}" Target="{target}"/></Relationships>'

    body = w("body", w("p", r("x = y"), r("2", value("w:rStyle", "Up"))))
    with zipfile.ZipFile(tmp_path / "paper.docx", "w") as archive:
        archive.writestr("_rels/.rels", related("officeDocument", "/text/Main.xml"))
        archive.writestr("text/main.xml", f"<w:document {SPACES}>{body}</w:document>")
        archive.writestr("text/_rels/main.xml.rels", related("styles", "../looks.xml"))
        archive.writestr("looks.xml", f"<w:styles {SPACES}>{STYLES}</w:styles>")
    assert [it.text for it in read_paper(tmp_path / "paper.docx").statements] == ["x=y^{2}"]


def test_the_limit_of_any_paper(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PAPER_CHARACTERS", 100)
    with pytest.raises(symrel.TooLarge, match="over 100 characters or 65,000 paragraphs"):
        read_paper(write_word(tmp_path / "paper.docx", w("tbl", row("ten digits") * 11)))
