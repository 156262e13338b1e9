"""Escaping text for HTML, LaTeX and Markdown."""

import html
import itertools
import re
import unicodedata
from collections.abc import Callable

from jaxmoo.results.text import printable

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # arguments, after a line's end
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    '"': r"\texttt{\char34}",
    "†": r"\dag{}",
    "–": "--",
    "’": "'",
}
_MATHEMATICS = {
    "−": "-",
    "∞": r"\infty",
    "≤": r"\leq",
    "≥": r"\geq",
    "≈": r"\approx",
    "≠": r"\neq",
    "√": r"\surd",
    "ϵ": r"\epsilon",
    "ε": r"\varepsilon",
    "ς": r"\varsigma",
    "λ": r"\lambda",
    "Λ": r"\Lambda",
    **{c: "\\" + unicodedata.name(c).split()[-1].lower() for c in "αβγδζηθικμνξπρστυφχψω"},
    **{c: "\\" + unicodedata.name(c).split()[-1].title() for c in "ΓΔΘΞΠΣΥΦΨΩ"},
    **{
        c: rf"\mathrm{{{latin}}}"
        for c, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)
    },
    **{c: f"{{}}_{{{plain}}}" for c, plain in zip("₀₁₂₃₄₅₆₇₈₉₊₋", "0123456789+-", strict=True)},
    **{c: f"{{}}^{{{plain}}}" for c, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-", strict=True)},
}
_LATEX |= {character: f"${command}$" for character, command in _MATHEMATICS.items()}
_UNSEEN = dict.fromkeys(map(ord, "${}^_ "))


def for_html(text: object) -> str:
    return html.escape(printable(str(text)))


def for_latex(text: str, math: bool = False) -> str:
    """Escape text. Greek letters and common symbols become mathematics, which pdfLaTeX needs.

    With ``math``, what stands between two dollar signs is left as a formula.
    """
    if math:
        return _around_formulas(text, for_latex, _in_formula)
    text = re.sub(r"([-,])(?=\1)", "\\1\0", printable(unicodedata.normalize("NFC", text)))
    return "".join(_LATEX.get(character, character) for character in text).replace("\0", "{}")


def for_markdown(text: str, math: bool = False) -> str:
    if math:
        return _around_formulas(text, for_markdown, _in_markdown_formula)
    return re.sub(r"[\\`*_\[\]<>|&$~#]", r"\\\g<0>", printable(text))


def width(text: str, math: bool) -> int:
    """About how many letters the text takes on a page."""
    if not math:
        return len(text)
    return len(
        _around_formulas(text, str, lambda one: re.sub(r"\\[A-Za-z]+", "x", one).translate(_UNSEEN))
    )


class Slugs:
    """Makes distinct names for files and LaTeX labels, of ASCII letters, digits and hyphens."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def new(self, *words: str) -> str:
        plain = (unicodedata.normalize("NFKD", word).lower() for word in words)
        stem = "-".join(filter(None, ("-".join(re.findall("[a-z0-9]+", w))[:50] for w in plain)))
        names = (f"{stem}-{i}" if i > 1 else stem for i in itertools.count(1))
        self._taken.add(name := next(name for name in names if name not in self._taken))
        return name


def _around_formulas(text: str, outside: Callable[[str], str], inside: Callable[[str], str]) -> str:
    from jaxmoo.plot.style import FORMULA

    pieces = enumerate(FORMULA.split(text))
    return "".join(inside(printable(one)) if i % 2 else outside(one) for i, one in pieces)


def _in_formula(formula: str) -> str:
    formula = re.sub(r"(?<!\\)[%#&]", r"\\\g<0>", formula)
    return "".join(f"{_MATHEMATICS[c]} " if c in _MATHEMATICS else c for c in formula)


def _in_markdown_formula(formula: str) -> str:
    """Spell out what would end a table's cell or begin a tag."""
    return formula.replace(r"\|", r"\Vert ").translate({124: r"\vert ", 60: r"\lt ", 62: r"\gt "})
