"""Formulas for a page."""

import re
from collections.abc import Sequence
from itertools import groupby

from latex2mathml.converter import convert

from fracsym.output.breaking import breakable, terms_of

_STACKED_ORDER = re.compile(r"\^\{(-? ?)\\frac\{(\d+)\}\{(\d+)\}\}")
_TIGHT = re.compile(r">&#x000(?:28|29|5B|5D|2F);</mo>")  # brackets and the slash, which browsers space as operators
_SHORT = 36  # characters of LaTeX


def in_terms(latex: str) -> list[str]:
    """A formula as MathML, term by term, since a browser breaks no line inside one formula."""
    return [mathml(term) for term in terms_of(breakable(latex))]


def mathml(latex: str) -> str:
    """LaTeX as MathML. It comes from SymPy's printer, so it holds only names of our vocabulary."""
    if latex.startswith(("+", "-")):
        latex = "{}" + latex  # spaces the sign as between two terms
    latex = _STACKED_ORDER.sub(r"^{\1\2/\3}", latex)  # a stacked fraction in an exponent is too small to read
    markup = re.sub(r' xmlns="[^"]*"', "", convert(latex, display="block"))
    return _TIGHT.sub(r' lspace="0" rspace="0"\g<0>', markup)


def with_decimal_orders(latex: str) -> str:
    """The LaTeX with orders such as 19/20 as decimals, which are easier to compare."""

    def decimal(order: re.Match[str]) -> str:
        sign, top, bottom = order[1], int(order[2]), int(order[3])
        return f"^{{{sign}{top / bottom:.12g}}}" if 10_000 % bottom == 0 else order[0]

    return _STACKED_ORDER.sub(decimal, latex)


def in_rows(lines: Sequence[str]) -> list[list[list[str]]]:
    """The terms of each formula, in rows. Short formulas that follow each other, such as conditions, share a row."""
    rows: list[list[list[str]]] = []
    for is_short, own in groupby(lines, key=lambda line: len(line) <= _SHORT):
        formulas = list(map(in_terms, own))
        rows += [formulas] if is_short else [[formula] for formula in formulas]
    return rows
