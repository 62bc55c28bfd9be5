"""summary.tex: a study's tables, to be included in a paper. They need no package."""

from typing import Any

from heurfac.study.scores import Row, naming_keys, title_of
from heurfac.study.summary import StudyResult

FORMAT_VERSION = 1
FIRST_LINE = "% heurfac study summary, format"
_ESCAPED = {letter: rf"\{letter}" for letter in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # After a line break, these two would be read as its options.
    "*": "{*}",
}
_COMPARISON = {
    "instances": "Instances",
    "failed": "Failed",
    "mean_gap_percent": r"Mean gap, \%",
    "worst_gap_percent": r"Worst gap, \%",
    "wins": "Wins",
    "proofs": "Proofs",
    "bounds": "Bounds",
    "shifted_geometric_seconds": "Time, s",
}


def summary_tex(result: StudyResult) -> str:
    cases = [[_text(row["case"]), *(_number(row[key]) for key in _COMPARISON)] for row in result.comparison]
    keys = naming_keys(result.summary, result.varied) or result.varied
    settings = [_setting(row, keys) for row in result.summary]
    lines = [
        f"{FIRST_LINE} {FORMAT_VERSION}",
        "% Each case over all instances. The time is a geometric mean, shifted by 1 s.",
        *_tabular(["Case", *_COMPARISON.values()], cases),
        "",
        r"\bigskip",
        "% Each setting: means over the seeds, with the half-widths of their 95% intervals.",
        *_tabular(["Setting", "Runs", "Failed", "Objective", r"Gap, \%", "Time, s"], settings),
    ]
    return "\n".join(lines) + "\n"


def _setting(row: Row, keys: list[str]) -> list[str]:
    means = [_number(row[key], row[f"{key}_interval"]) for key in ("gap_percent", "seconds")]
    objective = _number(row["objective"], row["objective_interval"], digits=6)
    return [
        _text(title_of(row, keys)),
        _number(row["runs"]),
        _number(row["failed"]),
        objective,
        *means,
    ]


def _tabular(header: list[str], rows: list[list[str]]) -> list[str]:
    head, *body = (" & ".join(cells) + r" \\" for cells in [header, *rows])
    columns = "l" + "r" * (len(header) - 1)
    return [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\hline",
        head,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
    ]


def _text(text: str) -> str:
    return "".join(_ESCAPED.get(letter, letter) if letter.isprintable() else " " for letter in text)


def _number(value: Any, interval: float | None = None, digits: int = 3) -> str:
    if value is None:
        return "--"
    spread = "" if interval is None else rf" \pm {_digits(interval, 2)}"
    return f"${_digits(value, digits)}{spread}$"


def _digits(value: float, digits: int) -> str:
    if abs(value) >= 10 ** (digits - 1) or value == int(value):
        return str(round(value))
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa
