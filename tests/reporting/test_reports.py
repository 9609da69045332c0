import json
import os
import re
import shutil
import subprocess
import xml.etree.ElementTree as ET
import zipfile
from pathlib import Path

import pytest

import symrel
from symrel.notation.expressions import to_tree
from symrel.notation.names import name_key
from symrel.reporting.blocks import Equation, named
from symrel.reporting.line_breaks import LineBreaker, width
from symrel.reporting.model_report import options_of, paper
from symrel.reporting.study import Study
from tests.helpers import HOSTILE, chain, close, formula, needs, values


def compiled(path):
    """The number of pages."""
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    assert not re.findall(r"Overfull.*|Float too large.*", done.stdout)
    return int(re.search(r"\((\d+)\s+page", done.stdout.replace("\n", ""))[1])


def text_of(model, folder, suffix="md", **options):
    symrel.report(model, folder / f"report.{suffix}", **options)
    return (folder / f"report.{suffix}").read_text("utf-8")


@pytest.fixture
def hostile():
    states = {"a_<b>": {"status": "up", "label": HOSTILE}, HOSTILE: "reduced", "ж": "failed"}
    steps = [("a_<b>", HOSTILE, "λ"), (HOSTILE, "ж", "e_x"), (HOSTILE, "a_<b>", HOSTILE), ("ж", "a_<b>", HOSTILE)]
    parameters, measures = (
        {"λ": {"value": 1, "about": HOSTILE}, "e_x": 2},
        {"my time": {"time": ["ж"], "about": HOSTILE}},
    )
    return symrel.Model(
        title=HOSTILE,
        source=HOSTILE,
        parameters=parameters,
        clocks={HOSTILE: "exponential(3)"},
        states=states,
        transitions=steps,
        measures=measures,
    )


@needs("pdflatex")
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("self-indicating", {}),
        ("warm-standby", {"method": "rpgt", "columns": 2}),
        ("raid6", {"method": "kolmogorov", "columns": 2}),
        ("cold-standby", {"method": "supplementary", "columns": 2, "full": True}),
    ],
)
def test_a_report_is_as_long_as_a_paper_and_cites_what_it_shows(name, options, tmp_path):
    text = text_of(name, tmp_path, "tex", **options)
    assert compiled(tmp_path / "report.tex") <= 13
    labels, cited = re.findall(r"\\label\{(.*?)\}", text), set(re.findall(r"\\ref\{(.*?)\}", text))
    assert len(set(labels)) == len(labels)
    assert cited == {each for each in labels if not each.startswith("eq:")}
    assert all(each.startswith(("tab:", "fig:")) for each in cited)
    assert not re.findall(r"\\mathrm\{(avail|MTSF|profit|busy|visits)", text)  # no measure's name stands in a formula


@needs("pdflatex")
@pytest.mark.parametrize(
    ("kind", "columns"),
    [
        pytest.param("elsarticle", 1, marks=needs("elsarticle.cls")),
        pytest.param("IEEEtran", 2, marks=needs("IEEEtran.cls")),
    ],
)
def test_a_fragment_compiles_in_a_journals_class(kind, columns, tmp_path):
    text = text_of("kidney", tmp_path, "tex", fragment=True, columns=columns)
    packages = re.search(r"packages (.*)\.", text)[1].replace(" and", ",")
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{{kind}}}\usepackage{{{packages}}}\begin{{document}}\input{{report}}\end{{document}}"
    )
    compiled(tmp_path / "paper.tex")


@needs("pdflatex")
def test_a_referees_report_compiles(tmp_path):
    symrel.check("kidney").save(tmp_path / "referee.tex")
    compiled(tmp_path / "referee.tex")


@needs("pdflatex")
@needs("pdftotext")
def test_text_stays_text_in_a_pdf(hostile, tmp_path):
    symrel.report(hostile, tmp_path / "report.pdf")
    assert (
        r"R&D <b> 100% \input{x}"
        in subprocess.run(["pdftotext", tmp_path / "report.pdf", "-"], capture_output=True, text=True).stdout
    )


def test_text_stays_text_in_html_markdown_and_svg(hostile, tmp_path):
    for suffix in ("html", "md"):
        symrel.report(hostile, tmp_path / f"report.{suffix}")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "R&amp;D &lt;b&gt; 100%" in page and "&D <b>" not in page and "{{7*7}}" in page
    assert len(list(map(ET.fromstring, re.findall("<math.*?</math>", page)))) == page.count("<math") > 0
    assert r"R\&D \<b\> 100% \\input\{x\}" in (tmp_path / "report.md").read_text("utf-8")
    assert HOSTILE in ET.parse(tmp_path / "report-figure-1.svg").getroot().itertext()


def test_word_has_native_equations_with_fields_for_numbers(hostile, tmp_path):
    symrel.report(hostile, tmp_path / "report.docx")
    with zipfile.ZipFile(tmp_path / "report.docx") as archive:
        body = archive.read("word/document.xml").decode()
        assert all(ET.fromstring(archive.read(it)) is not None for it in archive.namelist() if "media" not in it)
    assert body.count("<m:oMathPara>") == body.count("SEQ Equation") > 20 and "\\frac" not in body
    assert body.count("<w:drawing>") == body.count("SEQ Figure") > 1
    assert not re.search(r">[)\]]</m:t></m:r></m:e><m:sup>", body)  # a power of a lone bracket
    assert set(re.findall(r" REF (\w+)", body)) == set(re.findall(r'w:name="(_Ref[23]\d+)"', body))
    assert "".join(ET.fromstring(body).itertext()).count(HOSTILE) > 3


PROBE = """<script>addEventListener("load", () => {
  let copied; navigator.clipboard.writeText = async text => { copied = text; };
  document.querySelector("button").click();
  const fraction = document.querySelector("mfrac"),
    [above, below] = [...fraction.children].map(it => it.getBoundingClientRect());
  document.title = JSON.stringify({copied, overflow: document.documentElement.scrollWidth - innerWidth,
    stacked: above.bottom <= below.top + 1,
    broken: [...document.images].filter(it => !it.naturalWidth).length,
    fetched: performance.getEntriesByType("resource").length});
});</script>"""


@needs("chromium")
def test_the_page_on_a_narrow_screen(tmp_path):
    page = tmp_path / "report.html"
    symrel.report("kidney", page)
    page.write_text(page.read_text("utf-8").replace("</body>", PROBE + "</body>"), "utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking".split()
    flags += ["--disable-component-update", "--disable-sync"]
    flags += [
        f"--user-data-dir={tmp_path / 'profile'}",
        "--window-size=500,900",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    dom = subprocess.run(
        [shutil.which("chromium"), *flags, "--dump-dom", page.as_uri()], capture_output=True, text=True, timeout=90
    ).stdout
    found = json.loads(re.search("<title>(.*)</title>", dom)[1])
    assert found.pop("copied").startswith("q_{01}(t) = 2") and found.pop("overflow") <= 0
    assert found == {"stacked": True, "broken": 0, "fetched": 0}


@pytest.mark.parametrize("method", ["rpt", "rpgt"])
def test_unusual_models_get_a_report(method, tmp_path):
    overlapping = chain(
        (0, 1, "g"),
        (0, 2, 1),
        (2, 1, "g"),
        (2, 0, "h"),
        (1, 0, 1),
        failed=[1],
        clocks={"g": "erlang(2, 1)", "h": "erlang(2, 2)"},
    )
    cyclic = chain(
        (0, 1, "a"),
        (1, 0, 2),
        (0, 2, "g"),
        (1, 0, "g"),
        (2, 0, 1),
        failed=[2],
        clocks={"g": "gamma(1.5, 1)"},
        parameters={"a": 1},
    )
    reducible = chain((0, 1, "a"), (0, 2, 1), failed=[2], parameters={"a": 1})
    for model in (
        overlapping,
        cyclic,
        reducible,
        symrel.load("k-out-of-n", fix={"n": 62, "k": 2}),
        symrel.Model(states={0: "failed"}),
    ):
        symrel.report(model, tmp_path / "report.tex", method=method)
        assert re.search(r"A_\{0\} = |\$A_\{0\}\$ is too long", (tmp_path / "report.tex").read_text("utf-8"))


def test_the_model_chooses_its_tables_and_a_folder_overrides_templates(write, tmp_path):
    write("{% for block in blocks if block.kind == 'table' %}{{ block.rows[0][1].text }}{% endfor %}", "report.md")
    model = chain(
        (0, 1, "a"), failed=[1], parameters={"a": 1}, report={"tables": [{"of": "mtsf", "over": {"a": [0.25, 1]}}]}
    )
    symrel.report(model, tmp_path / "out.md", sections=["tables"], templates=tmp_path)
    assert (tmp_path / "out.md").read_text() == "$4$"
    write("\n{{ nothing.here }}", "report.md")
    with pytest.raises(symrel.InvalidInput, match=r"report\.md:2: the template fails"):
        symrel.report(model, tmp_path / "out.md", templates=tmp_path)


@pytest.mark.parametrize("line", [12, 18])
def test_broken_lines_keep_the_formula(line):
    model = chain((0, 1, "a"), parameters=list("abcd"))
    long = "a b + 2 b c - 3 c d + 4 a d + 5 a c - b d + a^2 + b^2/c"
    expr = formula(model, f"a ({long})/(b + c) - ({long})^2 + (a + 1) ({long} + 1)/({long} - a)")
    (row,) = LineBreaker(()).rows(Equation(named("M"), [to_tree(expr)]), line)
    assert len(row.lines) > 4 and max(map(width, row.lines)) <= line
    printed = formula(model, " ".join(row.pieces[1:])[1:])
    assert (printed - expr).subs({"a": 2, "b": 3, "c": 5, "d": 7}) == 0


def test_a_report_has_what_referees_expect(tmp_path):
    text = text_of("kidney", tmp_path, sections=["notation", "kernel", "results"])
    for expected in (
        "fraction of time in states 2, 3 and 5",
        r"W_{2}(t) = \bar{\rho}(t)",
        "p_{10} + p_{12} + p_{14} = 1",
        r"m_{20} + m_{21.3} = \vartheta_{2}^{\prime}",
        r"\sigma(t) = \delta e^{-\delta t}",
    ):
        assert expected in text


def test_no_symbol_of_the_report_is_a_parameter(tmp_path):
    rates = ["R0", "M1", "N1", "D2", "v0", "A1", "T0", "t", "s", "q01", "P"]
    steps = [(0, 1, "R0 + M1 + N1"), (1, 0, "D2 + v0 + A1"), (1, 2, "T0 + t"), (2, 1, "s + q01 + P")]
    model = chain(*steps, failed=[2], parameters=rates)
    study = Study(
        model._record, ["mtsf", "availability"], chosen=False, options=options_of((), "rpt", None, 440, full=False)
    )
    equations = [each for each in paper(study, (), None).blocks if isinstance(each, Equation)]
    lefts = {name_key(it.left.leaf.name.split("(")[0].rstrip("*")) for it in equations if it.left.op == "name"}
    assert len(lefts) > 15 and not lefts.intersection(rates)


def test_the_sentences_say_what_the_numbers_show(tmp_path):
    model = chain(
        (0, 1, "a"),
        (1, 0, "b"),
        failed=[1],
        parameters={"a": 0.001, "b": 2, "K": 10, "C": 4},
        measures={"profit": "K availability - C"},
    )
    text = text_of(model, tmp_path, "tex")
    assert "It falls as $a$ rises: from $2500.00$ at $a = 0.0004$ to $500.00$ at $a = 0.002$." in text
    assert "the availability $A_{0}$ rises with $b$, and falls with $a$" in text
    assert "The most influential parameter is $K$" in text and r"exactly when $K \ge 4.002$" in text
    assert "$0.0004$ & $0.999600$ & $0.999800$ & $0.999900$" in text


def test_the_authors_shorthand_keeps_its_letter(tmp_path):
    steps = [(0, 1, "λ1"), (0, 2, "λ2"), (1, 0, "b μ"), (1, 2, "a μ"), (2, 0, "μ")]
    model = chain(*steps, failed=[2], parameters=["λ1", "λ2", "μ", "a"], let={"λ": "λ1 + λ2", "b": "1 - a"})
    text = text_of(model, tmp_path, "tex")
    assert r"M_{0}(t) = e^{-\lambda t}" in text
    assert text.count(r"\lambda_{1} + \lambda_{2}") == text.count("1 - a$") == 1


def test_digits(run):
    assert run("table", "tmr", "--over", "λ=0.003,0.007", "--digits", 3).out.split()[-1] == "459"  # (5λ + μ)/(6λ²)
    assert run("report", "kidney", "-o", "a.md", "--section", "results", "--digits", 9).status == 0
    assert "$20040.7794$" in Path("a.md").read_text("utf-8")
    assert run("report", "kidney", "-o", "a.md", "--digits", 0).status == 2


@pytest.mark.parametrize(
    ("name", "method", "said"),
    [("age-replacement", "kolmogorov", "need exponential times"), ("warm-standby", "supplementary", "unspecified")],
)
def test_a_method_that_does_not_apply_is_refused(name, method, said, run):
    outcome = run("report", name, "-o", "a.tex", "--method", method)
    assert outcome.status == 2 and said in " ".join(outcome.err.split())


def test_the_copula_repair_is_a_constant_rate():
    a, c, repair, e = 0.02, 0.005, 1, 2.7183
    one = 2 * a / (repair + a + c)
    assert values("copula-repair")["availability"] == close((1 + one) / (1 + one + (c + (a + c) * one) / e))


def test_default_tables_keep_a_capacity_within_one():
    model = symrel.Model(parameters={"c": 0.7}, states={0: {"status": "reduced", "capacity": "c"}})
    assert max(symrel.table(model, "availability", "c").rows) <= 1


def test_unspecified_steps_whose_failing_route_is_listed_first(tmp_path):
    model = symrel.Model(states={0: "up", 1: "failed"}, transitions=["0 -> 1", "1 -> 1", "1 -> 0"])
    symrel.report(model, tmp_path / "report.md")
    assert r"R_{0}^{*}(s) = \mu_{0}" in (tmp_path / "report.md").read_text("utf-8")


def test_a_dense_model_gets_linear_equations_for_its_visits(tmp_path):
    steps = [(i, j, "a") for i in range(7) for j in range(7) if i != j]
    text = text_of(chain(*steps, failed=[6], parameters={"a": 1}), tmp_path, "tex")
    assert "solve the linear equations" in text and "v_{6} = p_{06} + p_{16} v_{1} + " in text
