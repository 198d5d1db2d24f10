"""A user's text as LaTeX that prints it unchanged, under pdflatex and with no further package."""

import re
import unicodedata

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
# LaTeX has no command for a Greek letter that looks like a Latin one.
_GREEK_AS_LATIN = {
    **{"Alpha": "A", "Beta": "B", "Epsilon": "E", "Zeta": "Z", "Eta": "H", "Iota": "I"},
    **{"Kappa": "K", "Mu": "M", "Nu": "N", "Omicron": "O", "Rho": "P", "Tau": "T", "Chi": "X"},
    "omicron": r"\ensuremath{o}",
}
# Characters that LaTeX's default font encoding lacks, and its encoding T1 has.
_IN_T1 = {
    **{"đ": "dj", "Đ": "DJ", "ð": "dh", "Ð": "DH", "þ": "th", "Þ": "TH", "ŋ": "ng", "Ŋ": "NG"},
    **{"«": "guillemotleft", "»": "guillemotright", "„": "quotedblbase"},
    "\N{SINGLE LOW-9 QUOTATION MARK}": "quotesinglbase",
}


def _greek_letter(name: str) -> str:
    case = "SMALL" if name.islower() else "CAPITAL"
    return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    # At the start of a row these would be taken as options of the \\ before it.
    **{character: f"{{{character}}}" for character in "[]*"},
    **{_greek_letter(name): rf"\ensuremath{{\{name}}}" for name in _GREEK.split()},
    **{_greek_letter(name): latin for name, latin in _GREEK_AS_LATIN.items()},
    **{character: rf"\UseTextSymbol{{T1}}{{\{name}}}" for character, name in _IN_T1.items()},
    "ς": r"\ensuremath{\varsigma}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "≤": r"\ensuremath{\leq}",
    "≥": r"\ensuremath{\geq}",
    "≠": r"\ensuremath{\neq}",
    "\N{MINUS SIGN}": r"\ensuremath{-}",
}

# Accents above a letter are those of mathematics, which stack, and which fit Greek letters too.
_ABOVE = {
    "\N{COMBINING GRAVE ACCENT}": r"\grave",
    "\N{COMBINING ACUTE ACCENT}": r"\acute",
    "\N{COMBINING CIRCUMFLEX ACCENT}": r"\hat",
    "\N{COMBINING TILDE}": r"\tilde",
    "\N{COMBINING MACRON}": r"\bar",
    "\N{COMBINING BREVE}": r"\breve",
    "\N{COMBINING DOT ABOVE}": r"\dot",
    "\N{COMBINING DIAERESIS}": r"\ddot",
    "\N{COMBINING CARON}": r"\check",
    "\N{COMBINING HOOK ABOVE}": r"\mathaccent39",  # an apostrophe, the nearest shape in the font
}
_ACCENTS = {
    **{mark: rf"\ensuremath{{{command}{{\mbox{{%s}}}}}}" for mark, command in _ABOVE.items()},
    "\N{COMBINING DOT BELOW}": r"\d{%s}",
    "\N{COMBINING MACRON BELOW}": r"\b{%s}",
    "\N{COMBINING OGONEK}": r"\UseTextAccent{T1}{\k}{%s}",
    "\N{COMBINING HORN}": r"%s\kern-.15em\raisebox{-.25ex}[0pt]{'}\kern-.08em{}",
}


def latex_text(text: str) -> str:
    r"""LaTeX that prints `text` as it stands, on one line.

    >>> print(latex_text("a_b & 5%"))
    a\_b \& 5\%
    """
    line = " ".join(unicodedata.normalize("NFC", text).split())
    line = "".join(filter(str.isprintable, line))
    line = "".join(map(_character, re.findall(r".[\u0300-\u036f]*", line)))
    line = re.sub(r"(?<![^ (])'(?=[^ '][^']*'(?!\w))", "`", line)  # a quotation's opening mark
    return re.sub(r"([-',])(?=\1)", r"\1{}", line)  # or "--" would turn into one dash


def _character(character: str) -> str:
    r"""One character with its accents. A letter that pdflatex lacks is built from its parts.

    >>> print(_character("é"), _character("ế"))
    é \ensuremath{\acute{\mbox{ê}}}
    """
    if character in _ESCAPES:
        return _ESCAPES[character]
    base, *accents = list(unicodedata.normalize("NFD", character))
    is_known = len(character) == 1 and character <= "ž" and "\N{COMBINING OGONEK}" not in accents
    if is_known or not accents:
        return character
    if not (base.isascii() or base in _ESCAPES) or accents[-1] not in _ACCENTS:
        return "".join(_ESCAPES.get(part, part) for part in character)
    rest = unicodedata.normalize("NFC", base + "".join(accents[:-1]))
    loses_dot = rest == "i" and accents[-1] in _ABOVE
    return _ACCENTS[accents[-1]] % (r"\i" if loses_dot else _character(rest))
