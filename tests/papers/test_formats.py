"""What is found in a file, under which number and at which place; and the limits."""

import re

import pytest

import symrel
from symrel import limits
from symrel.errors import InvalidInput
from symrel.files import read_text
from symrel.papers.passages import read_paper
from tests.papers.documents import run as text_run
from tests.papers.documents import typed, write_word


def found(path):
    return [(it.number, it.place.line, "=".join(it.sides).replace(" ", "")) for it in read_paper(path).statements]


def test_latex_numbers_and_places(write):
    source = r"""\newcommand{\rate}[2][\lambda]{#1_{#2}} \let\old\mu \def\mu{\old'}
        \newif\ifdraft \newenvironment{eq}{\begin{equation}}{\end{equation}}
        \begin{document} 100\% sure: $a = \rate1$ % $b = 2$
        \ifdraft $c = 3$ \else \(d = \rate[\nu]{2}\) \fi \begin{verbatim} $e = 4$
        \end{verbatim}
        \begin{eq} f = \mu \end{eq}
        \begin{align} g &= 1 \nonumber \\
          &+ 2 \\ h &= 3 \tag{A} \\
          k &= 4 \\ &= 5 \end{align}
        \[ m = 6 \eqno(9) \] \end{document} $n = 7$"""
    assert found(write(source, "paper.tex")) == [
        ("", 3, "a=λ_{1}"),
        ("", 4, "d=ν_{2}"),
        ("1", 6, "f=μ'"),
        ("2", 7, "g=1+2"),
        ("A", 8, "h=3"),
        ("3", 9, "k=4"),
        ("4", 9, "k=5"),
        ("9", 10, "m=6"),
    ]


def test_input_stays_within_the_folder(write, tmp_path):
    (tmp_path / "paper").mkdir()
    outside = write("$secret = 1$", "outside.tex")
    write("\n$a = 1$", "paper/part.tex")
    paper = read_paper(write(rf"\input{{part}} \input{{../outside}} \input{{{outside.as_posix()}}}", "paper/main.tex"))
    assert [(it.text, it.place.file[-8:], it.place.line) for it in paper.statements] == [("a=1", "part.tex", 2)]
    assert [it.reason for _, _, it in paper.unread] == ["files outside the paper's folder are not read"] * 2


def test_word_in_the_font_symbol_with_tracked_changes(tmp_path):
    greek = text_run("l", '<w:rFonts w:ascii="Symbol"/>') + '<w:r><w:sym w:font="Symbol" w:char="F06D"/></w:r>'
    changes = f"<w:del>{text_run(' + 1')}</w:del><w:ins>{text_run(' + 2')}</w:ins>"
    fraction = "<m:f><m:num><m:r><m:t>1</m:t></m:r></m:num><m:den><m:r><m:t>x</m:t></m:r></m:den></m:f>"
    native = (
        f"<m:oMathPara><m:oMath><m:r><m:t>b=</m:t></m:r>{fraction}<m:r><m:t>#(7)</m:t></m:r></m:oMath></m:oMathPara>"
    )
    cells = "".join(f"<w:tc>{typed(each)}</w:tc>" for each in ("c_{1} = 3", "(8)"))
    body = f"<w:p>{text_run('a = ')}{greek}{changes}</w:p><w:p>{native}</w:p><w:tbl><w:tr>{cells}</w:tr></w:tbl>"
    expected = [("", 1, "a=λμ+2"), ("7", 2, r"b=\frac{1}{x}"), ("8", 3, "c_{1}=3")]
    assert found(write_word(tmp_path / "paper.docx", body)) == expected


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("paper.tex", r"\def\a{\a x} \a", "nested more than 50 deep"),
        ("paper.tex", r"\input{paper}", "nested more than 50 deep"),
        ("paper.tex", r"\def\a#1{#1#1#1#1#1#1#1#1}" + r"\a{" * 12 + "x" + "}" * 12, "over 20,000 characters"),
        ("paper.tex", "\n\\begin{equation} a = 1", "paper.tex:2: \\begin{equation} is never closed"),
        ("paper.md", "x" * 30_000, "over 20,000 characters"),
        ("paper.docx", "no archive", "not a readable Word file"),
        ("paper.pdf", "%PDF", "Ask the authors for the .tex or .docx file"),
        ("paper.doc", "", "Save it as .docx"),
    ],
    ids=lambda each: each[:12],
)
def test_refusals(name, content, cause, run, write, monkeypatch):
    monkeypatch.setattr(limits, "PAPER_CHARACTERS", 20_000)
    outcome = run("check", write(content, name).name, "--model", "dairy")
    assert outcome.status == 2 and cause in outcome.err


@pytest.mark.parametrize(
    ("source", "printed"),
    [
        ("{3y}^2", "3y^2"),
        ("{y+z}^{2}", "y+z^{2}"),
        (r"2{y-\lambda}", "2y-λ"),
        (r"\lambda{y+z}", "λy+z"),
        ("{y+z^2}^3", "y+{z^2}^3"),
        (r"\frac{y+1}{z+1}{u+v}", r"\frac{y+1}{z+1}u+v"),
        (r"\frac1{y+z}", r"\frac{1}{y+z}"),
        ("y{-z}", "y-z"),
        (r"\sqrt[3]{y+z}e^{y+z}", "sqrt[3]{y+z}e^{y+z}"),
        (r"{\left(y+z\right)}^2", "{(y+z)}^2"),
        (r"\{y+z\}^2", r"\{y+z\}^2"),
        (r"\sout{7}y", "y"),
    ],
)
def test_tex_prints_no_braces(source, printed, write):
    assert found(write(f"$$x = {source}$$", "paper.tex")) == [("", 1, f"x={printed}")]


def test_markdown_rules_quotations_and_struck_text(write):
    paper = write("$$a = 1$$\n\n---\n\n$$b = {2c}^2$$\n* * *\n> d = ~~4~~5\n\n___\n", "paper.md")
    assert found(paper) == [("", 1, "a=1"), ("", 5, "b=2c^2"), ("", 7, "d=5")]


@pytest.mark.parametrize(
    ("name", "head", "page", "word"),
    [
        ("p.tex", "%\\usepackage[latin1]{inputenc}\n\\usepackage[cp1250]{inputenc}", "cp1250", "Dvořák"),
        ("p.tex", r"\usepackage[applemac]{inputenc}", "mac_roman", "Bézout"),
        ("p.tex", "% !TeX encoding = ISO-8859-2", "latin2", "Erdős"),
        ("p.tex", r"\usepackage[latin1]{inputenc}", "utf-8", "Pólya"),
        ("p.md", "<!-- encoding: cp1253 -->", "cp1253", "ρυθμός"),
    ],
)
def test_declared_encodings(name, head, page, word, tmp_path):
    (tmp_path / "part.tex").write_bytes(word.encode(page))
    (tmp_path / name).write_bytes(f"{head}\n\n{word} \\input{{part}}".encode(page))
    text = " ".join(each.text for each in read_paper(tmp_path / name).sentences)
    assert text.count(word) == (2 if name == "p.tex" else 1)


@pytest.mark.parametrize("name", ["p.tex", "p.md", "p.xml", "p.prism", "p.yaml"])
def test_the_remedy_for_a_code_page_works(name, tmp_path):
    (path := tmp_path / name).write_bytes(b"\xe1")
    with pytest.raises(InvalidInput) as refusal:
        read_text(path)
    path.write_bytes(re.split("line: |preamble: ", refusal.value.problems[0].remedy)[1].encode() + b"\n\xe1")
    assert read_text(path)[0] == {"p.tex": "\\", "p.prism": "/", "p.yaml": "#"}.get(name, "<")


@pytest.mark.parametrize("unit", ["gc", "7", "k_", "-"])
def test_a_long_word_is_no_burden(unit, write):
    """With a cost that grows as its square, the budget would run out."""
    with symrel.budget(seconds=20):
        found = symrel.check(write(f"See {unit * 60_000} here $p_{{01}} = 1$.", "paper.md"), model="cold-standby")
    assert [each.verdict for each in found.values()] == ["holds"]


def test_a_word_file_that_unpacks_too_far(run, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    outcome = run("check", write_word(tmp_path / "paper.docx", "<w:p/>" * 1000), "--model", "dairy")
    assert outcome.status == 2 and "unpacks to over 1,000 bytes" in outcome.err


def test_a_paper_needs_a_model(run, write):
    outcome = run("check", write("$a = 1$", "paper.md"))
    assert outcome.status == 2 and "symrel draft" in outcome.err


@pytest.mark.parametrize(
    ("preamble", "body", "read"),
    [
        (r"\newcommand{\x}{3}", r"{\renewcommand{\x}{2} $a = \x$} $b = \x$", ["a=2", "b=3"]),
        (r"\def\x{3}", r"\begin{center}\def\x{2}\gdef\y{4}\end{center} $a = \x + \y$", ["a=3+4"]),
        (r"\AtBeginDocument{\def\x{3}} \edef\y{\x} \def\x{2}", r"$a = \y$", ["a=3"]),
        (r"\providecommand{\theta}{2}", r"$a = \theta$", ["a=θ"]),
        (r"\ifdefined\z \def\x{1}\else\def\x{2}\fi", r"$a = \x$, and $b = 1$", ["b=1"]),
        ("", r"\ifnum1>2 $a = 1$\else $a = 2$\fi Then \ifthenelse{x}{$c = 1$}{$c = 2$} and $b = 1$", ["b=1"]),
        (r"\excludecomment{old}", r"\begin{old} $a = 1$ \end{old} \replaced{$a = 2$}{$a = 3$}", ["a=2"]),
        ("", r"$a = x^12$, and $b = 1/x$ plus $y$, and $c = x$ — $1$, and $d = 5$ times a day", ["d=5"]),
    ],
)
def test_only_what_tex_prints_is_read(preamble, body, read, write):
    path = write(rf"{preamble} \begin{{document}} {body} \end{{document}}", "paper.tex")
    assert [text.replace(r"\theta", "θ") for *_, text in found(path)] == read


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("p.tex", r"\begin{tabular}{c>{$-$}c} $\lambda$ & MTSF \\ 0.01 & 5200 \\ 0.02 & 1350 \end{tabular}"),
        ("p.md", "| λ | MTSF |\n|---|---|\n| 0.01 | 5<br>200 |\n| 0.02 | 1350 |"),
    ],
)
def test_a_table_whose_cells_may_print_otherwise_is_skipped(name, text, write):
    verdicts = symrel.check(write(text, name), model="cold-standby")
    assert not verdicts and len(verdicts.skipped) == 1
