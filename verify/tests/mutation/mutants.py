"""Small changes to C, each to one operator or one constant."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

_SWAPS = {
    "+": "-", "-": "+", "*": "/", "/": "*", "%": "/",
    "+=": "-=", "-=": "+=", "*=": "/=", "/=": "*=", "++": "--", "--": "++",
    "<<": ">>", ">>": "<<", "<<=": ">>=", ">>=": "<<=",
    "&": "|", "|": "&", "^": "|", "&=": "|=", "|=": "^=", "^=": "|=",
    "<": "<= >=", "<=": "< >", ">": ">= <=", ">=": "> <", "==": "!=", "!=": "==",
    "&&": "||", "||": "&&", "true": "false", "false": "true",
    "fixed_min": "fixed_max", "fixed_max": "fixed_min",
}  # fmt: skip
_TOKEN = re.compile(r'//.*|"(?:\\.|[^"])*"|\w+|->|<<=?|>>=?|\+\+|--|&&|\|\||[-+*/%&|^<>=!]=?')
_NUMBER = re.compile(r"(0x[0-9A-Fa-f]+|\d+)([uUlL]*)")
_NOT_CODE = re.compile(r"\s*(#include|#pragma|_Static_assert)")


@dataclass(frozen=True)
class Mutant:
    """Found by its text, so it applies to every rendering of a template that has the line."""

    file: str
    line: str
    occurrence: int  # among equal lines
    changed: str

    def apply(self, text: str) -> str:
        lines = text.split("\n")
        places = [index for index, line in enumerate(lines) if line == self.line]
        if self.occurrence < len(places):
            lines[places[self.occurrence]] = self.changed
        return "\n".join(lines)

    @property
    def name(self) -> str:
        """The changed line, without its comment."""
        return self.changed.split("//")[0].strip()


def mutants_of(file: str, text: str) -> Iterator[Mutant]:
    """Generated tables, which stand between clang-format's off and on, are left alone."""
    seen: Counter[str] = Counter()
    in_table = False
    for line in text.split("\n"):
        in_table = "clang-format off" in line or (in_table and "clang-format on" not in line)
        if not in_table and not _NOT_CODE.match(line):
            for token in _TOKEN.finditer(line):
                for new in _replacements(token):
                    changed = line[: token.start()] + new + line[token.end() :]
                    yield Mutant(file, line, seen[line], changed)
        seen[line] += 1


def _replacements(token: re.Match[str]) -> list[str]:
    if number := _NUMBER.fullmatch(token[0]):
        value = int(number[1], 0)
        # Counts and shifts go off by one. One LSB of a scale factor would rarely matter.
        values = (value + 1, value - 1) if value < 64 else (value * 2, value // 2)
        return [f"{new}{number[2]}" for new in values if new >= 0]
    # clang-format puts a blank after each binary operator, and none after a unary one.
    unary = token.string[token.end() : token.end() + 1] not in (" ", "")
    if unary and token[0] in ("-", "!"):
        return [""]
    if unary and token[0] in ("*", "&"):
        return []
    return _SWAPS.get(token[0], "").split()
