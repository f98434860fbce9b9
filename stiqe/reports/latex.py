"""A table as LaTeX, for a paper."""

import re
from pathlib import Path

from stiqe.analysis.figures import number_text
from stiqe.reports.document import MAKER, Cell, Table

PROSE = 40  # characters, from which a column's text wraps
_SPECIAL = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": "'", '"': "''"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}", "\n": " "},
    **{"–": "--", "…": r"\dots{}", "°": r"$^\circ$", "−": "$-$", "×": r"$\times$", "±": r"$\pm$"},
    **{"∞": r"$\infty$", "≥": r"$\geq$", "≤": r"$\leq$", "Δ": r"$\Delta$", "σ": r"$\sigma$"},
}
_PLAIN = re.compile(r"[ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ]")  # what pdfLaTeX sets with no further package


def escaped(text: str) -> str:
    """A character that pdfLaTeX lacks is written as its code point, so that the file always compiles."""
    return "".join(
        _SPECIAL.get(each) or (each if _PLAIN.match(each) else f"U+{ord(each):04X}") for each in text
    )


def write_latex(table: Table, path: Path) -> None:
    rows = list(table.cells(table.page_rows))
    columns = zip(*rows, strict=True)
    lines = [
        f"% Made by {MAKER}. It needs the packages booktabs and graphicx.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{escaped(f'{table.title}. {table.note}'.strip())}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{''.join(map(_alignment, columns))}}}",
        r"\toprule",
        *_group_row(table),
        _row([escaped(name) for _, name in table.headers()]),
        r"\midrule",
        *(_row(list(map(_text, row))) for row in rows),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _alignment(column: tuple[Cell, ...]) -> str:
    longest = max((len(cell.value) for cell in column if isinstance(cell.value, str)), default=0)
    return r"p{0.5\linewidth}" if longest > PROSE else "l" if longest else "r"


def _group_row(table: Table) -> list[str]:
    cells, rules, start = [], "", 1
    for name, span in table.groups():
        cells.append(rf"\multicolumn{{{span}}}{{c}}{{{escaped(name)}}}")
        rules += rf"\cmidrule(lr){{{start}-{start + span - 1}}}" * bool(name)
        start += span
    return [_row(cells), rules] if cells else []


def _text(cell: Cell) -> str:
    if isinstance(cell.value, str):
        return escaped(cell.value)
    return escaped(re.sub("^-", "−", number_text(cell.value, cell.format)))


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"
