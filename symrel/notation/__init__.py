"""Names, the formula grammar, and printing as text, LaTeX and MathML."""
