"""Word files as their authors type them."""

import re
import zipfile
from xml.sax.saxutils import escape

SPACES = (
    'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" '
    'xmlns:m="http://schemas.openxmlformats.org/officeDocument/2006/math"'
)


def run(text, style=""):
    pieces = (f"<w:t>{escape(each)}</w:t>".replace("[object]", "</w:t><w:object/><w:t>") for each in text.split("\t"))
    return f"<w:r><w:rPr>{style}</w:rPr>{'<w:tab/>'.join(pieces)}</w:r>"


def typed(line):
    """A paragraph of runs: **bold**, _{lowered}, ^{raised}, tabs, and [object] for a MathType equation."""
    if line.startswith("**"):
        return f"<w:p>{run(line.strip('*'), '<w:b/>')}</w:p>"
    styles = {"_": '<w:vertAlign w:val="subscript"/>', "^": '<w:vertAlign w:val="superscript"/>'}
    parts = re.split(r"([_^]\{[^{}]*\})", line)
    return f"<w:p>{''.join(run(it[2:-1], styles[it[0]]) if at % 2 else run(it) for at, it in enumerate(parts))}</w:p>"


def write_word(path, body, styles="", footnotes=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("word/document.xml", f"<w:document {SPACES}><w:body>{body}</w:body></w:document>")
        archive.writestr("word/styles.xml", f"<w:styles {SPACES}>{styles}</w:styles>")
        archive.writestr("word/footnotes.xml", f"<w:footnotes {SPACES}>{footnotes}</w:footnotes>")
    return path
