"""Word's equations: their structure, their schema, and what pandoc reads back from them."""

import re
import xml.etree.ElementTree as ET

import pytest

import symrel
from symrel.notation.word_equation import as_word_equation

#: the children that each element may have, in order, after ECMA-376's shared-math.xsd
ITEMS = "((r|d|f|rad|bar|acc|limLow|sSub|sSup|sSubSup|nary|m) )*"
CONTENT = dict.fromkeys(("oMath", "e", "num", "den", "sub", "sup", "deg", "lim"), ITEMS) | {
    "r": "(rPr )?t ",
    "rPr": "nor |sty ",
    "d": "dPr e ",
    "dPr": "begChr endChr ",
    "f": "num den ",
    "rad": "(radPr )?deg e ",
    "radPr": "degHide ",
    "bar": "barPr e ",
    "barPr": "pos ",
    "acc": "accPr e ",
    "accPr": "chr ",
    "limLow": "e lim ",
    "sSub": "e sub ",
    "sSup": "e sup ",
    "sSubSup": "e sub sup ",
    "nary": "naryPr sub sup e ",
    "naryPr": "chr limLoc (subHide )?(supHide )?",
    "m": "mPr (mr )+",
    "mPr": "plcHide mcs ",
    "mcs": "(mc )+",
    "mc": "mcPr ",
    "mcPr": "count mcJc ",
    "mr": "(e )+",
}
#: LaTeX, and the outline of its equation
FORMULAS = {
    r"[a + (b - 1)^{2}]_{3}": "sSub(d([]|a+sSup(d(()|b−1)|2))|3)",
    r"\frac{2.5 \times 10^{- 3}}{\sqrt{x}} \cdot \sqrt[3]{y}": "f(2.5×sSup(10|−3)|rad(|x))⋅rad(3|y)",
    r"\int_{0}^{\infty} \overline{G}(t) \, dt \, x + 1": "nary(∫|0|∞|bar(G)d(()|t)dt)x+1",
    r"\int_{0}^{1} a \int_{0}^{t} u \, du \, dt": "nary(∫|0|1|anary(∫|0|t|udu)dt)",
    r"\sum_{r = 0} r (r + 1) - 1": "nary(∑|r=0||rd(()|r+1))−1",
    r"\lim_{s \to 0} s g_{1}^{*}(s)": "limLow(lim|s→0)ssSubSup(g|1|'*')d(()|s)",
    r"\mathrm{up\_time} \ast \hat{\lambda} < \mathrm{e}": "'up_time'*acc(\u0302|λ)<'e'",
    r"\begin{cases} 1 & x \le 2 \\ 0 & \text{otherwise} \end{cases}": "d({|m(1|x≤2|0|'otherwise'))",
    r"\begin{array}{l}\bigl[ \bigl[ a \bigr] \\ + b \bigr]^{2}\end{array}": "m('['d([]|a)|+bsSup(']'|2))",
}


def parsed(latex):
    return ET.fromstring(re.sub(r"(</?| )m:", r"\1", as_word_equation(latex)))


def outline(element):
    """An equation in one line: each structure as name(signs|part|part), and text in quotes."""
    if element.tag == "r":
        return element.findtext("t").strip() if element.find("rPr/nor") is None else f"'{element.findtext('t')}'"
    if element.tag.endswith("Pr"):
        return "".join(each.get("val") for each in element if each.tag.lower().endswith("chr"))
    parts = [outline(each) for each in element if outline(each) or not each.tag.endswith("Pr")]
    if CONTENT[element.tag] == ITEMS:
        return "".join(parts)
    return "|".join(parts) if element.tag == "mr" else f"{element.tag}({'|'.join(parts)})"


@pytest.mark.parametrize("latex", FORMULAS)
def test_structure_and_order(latex):
    assert outline(parsed(latex)) == FORMULAS[latex]
    for element in parsed(latex).iter():
        assert re.fullmatch(CONTENT.get(element.tag, ""), "".join(f"{each.tag} " for each in element)), element.tag


@pytest.mark.parametrize("latex", [r"a + \nothing", r"\binom{n}{k}", r"\boxed{a}", r"\underline{a}", r"\phantom{a}"])
def test_what_is_unknown_is_refused(latex):
    with pytest.raises(symrel.Unsupported, match="cannot be written in a Word equation"):
        as_word_equation(latex)


def test_pandoc_reads_back_the_formulas_of_the_markdown_report(tmp_path):
    pandoc = pytest.importorskip("pypandoc")

    def symbols(suffix):
        """The symbols and structures of the report's formulas, in order, without their layout."""
        path = tmp_path / f"report.{suffix}"
        symrel.report("cold-standby", path, method="supplementary", sections=["kernel", "derivation"])
        text = pandoc.convert_file(path, "html", extra_args=["--mathml"])
        found = "".join(re.findall("<semantics>(.*?)<annotation", text, re.DOTALL))
        found = re.sub(r"<(?!/?m(?:frac|sub|sup|subsup|over)>).*?>|\s|\u2061", "", found)
        # pandoc goes through TeX, where it puts the prime on the star
        return found.translate(str.maketrans("‾∗", "¯*")).replace("<msup>*′</msup>", "*′")

    assert symbols("docx") == symbols("md") != ""
