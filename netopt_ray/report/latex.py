"""Tables for LaTeX, which need only the package booktabs."""

import re

from netopt_ray.report.tables import Table
from netopt_ray.report.words import printable

_MOST_ROWS = 500
_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "κ": "kappa", "λ": "lambda", "ω": "omega"}
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # At the start of a row, these would be taken as options of the line break before.
        "[": "{[}",
        "*": "{*}",
        "−": "$-$",
        "∞": r"$\infty$",
        "…": r"\dots{}",
        "\ufffd": "?",
    }
)
_POWER = re.compile(r"(−?[\d.]+)e(−?\d+)")


def escaped(text: str) -> str:
    return re.sub("-(?=-)", "-{}", printable(text).translate(_ESCAPES))


def latex_bytes(table: Table) -> bytes:
    headings, numeric, rows = table.as_text(_MOST_ROWS)
    lines = [
        f"% {table.title}. Needs \\usepackage{{booktabs}}.",
        f"\\begin{{tabular}}{{{''.join('r' if right else 'l' for right in numeric)}}}",
        r"\toprule",
        " & ".join(map(escaped, headings)) + r" \\",
        r"\midrule",
        *(" & ".join(map(_cell, row, numeric)) + r" \\" for row in rows),
    ]
    if len(table.frame) > len(rows):
        note = f"{len(table.frame) - len(rows):,} more rows are in the CSV file."
        lines.append(f"\\multicolumn{{{len(headings)}}}{{l}}{{{note}}} \\\\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""]).encode()


def _cell(text: str, is_number: bool) -> str:
    if is_number and (power := _POWER.fullmatch(text)):
        return f"${power[1]} \\times 10^{{{power[2]}}}$".replace("−", "-")
    return escaped(text)
