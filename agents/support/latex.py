"""Tables for a paper, in which users' text stays text. They need no LaTeX package."""

import textwrap
from collections.abc import Iterable, Sequence

from .pages import View
from .terminal import WIDEST_HEADING, printable

_REPLACEMENTS = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*-"},  # no argument of \\, no ligature
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\`{}",
    '"': "''",
    "±": r"$\pm$",
    "µ": r"$\mu$",
}
# Beyond ASCII, the default fonts of pdflatex are sure to have only these.
_LETTERS = set(map(chr, range(0xC0, 0x100))) - set("ÐðÞþ")
_OPENING = r"""% Compile this file with pdflatex, or \input it in a paper.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\evgymend{}
\else
  \documentclass{article}
  \def\evgymend{\end{document}}
  \begin{document}
\fi
"""


def latex_text(text: str) -> str:
    """A character that pdflatex may lack is spelt as its code, as in \\u03a9."""
    words = " ".join(printable(text).split())
    spelt = (
        each if each.isascii() or each in _LETTERS or each in _REPLACEMENTS else ascii(each)[1:-1]
        for each in words
    )
    return "".join(_REPLACEMENTS.get(each, each) for each in "".join(spelt))


def latex_table(caption: str, views: Iterable[View], notes: Iterable[str] = ()) -> str:
    """A floating table, with one tabular for each view and the notes beneath."""
    lines = [r"\begin{table}[htbp]", rf"\caption{{{latex_text(caption)}}}"]
    lines += [r"\centering\footnotesize\setlength{\tabcolsep}{3pt}"]
    for header, rows, text in views:
        columns = "l" * text + "r" * (len(header) - text)
        lines += [rf"\par\medskip\begin{{tabular}}{{{columns}}}", r"\hline"]
        lines += [
            " & ".join(map(_heading, header)) + r" \\",
            r"\hline",
            *(_row(row, text) for row in rows),
        ]
        lines += [r"\hline", r"\end{tabular}"]
    lines += [r"\par\medskip\raggedright"]
    lines += [latex_text(note) + r"\par" for note in notes]
    return "\n".join([*lines, r"\end{table}", ""])


def latex_file(tables: Iterable[str]) -> str:
    """A file that is a whole document by itself, and only the tables inside another one."""
    return "\n".join([_OPENING, *tables, "\\evgymend\n"])


def _heading(text: str) -> str:
    lines = [latex_text(line) for line in textwrap.wrap(text, WIDEST_HEADING)]
    return r"\shortstack[r]{" + r"\\".join(lines) + "}" if len(lines) > 1 else "".join(lines)


def _row(cells: Sequence[str], text: int) -> str:
    """The first `text` cells hold text. In the others, a hyphen is a minus sign."""
    escaped = [latex_text(cell) for cell in cells]
    escaped[text:] = [cell.replace("{-}", "$-$") for cell in escaped[text:]]
    return " & ".join(escaped) + r" \\"
