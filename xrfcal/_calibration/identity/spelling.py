"""How far apart two names or codes are."""

from difflib import SequenceMatcher

from ..checks.traceability import code_key

_A_SLIP = 2  # characters


def distance(one: str, other: str) -> int:
    """How many characters must be changed, added or dropped to turn one into the other."""
    steps = SequenceMatcher(None, code_key(one), code_key(other), autojunk=False).get_opcodes()
    return sum(
        max(end - start, other_end - other_start)
        for kind, start, end, other_start, other_end in steps
        if kind != "equal"
    )


def is_a_slip_of(one: str, other: str) -> bool:
    """Whether two texts differ, but by no more than two characters."""
    return bool(one and other) and code_key(one) != code_key(other) and distance(one, other) <= _A_SLIP


def letters(text: str) -> str:
    """A text's letters and digits alone, which are the same however it is punctuated."""
    return "".join(filter(str.isalnum, code_key(text)))
