"""What is chosen when records are issued."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ..._archive.store import Archive
from ..._common.text import one_line
from ..._documents.images.signatures import Signers
from ..attaching import Given


class Options(NamedTuple):
    """The choices for issuing. None leaves `rounding` and `rule` to lab.toml."""

    rounding: str | None = None
    rule: str | None = None
    conformity: bool = False
    accept_deviations: str = ""
    reissue: bool = False  # lets a void certificate be amended
    by: str = ""
    out: Path | None = None
    pdf: bool = False
    confirm: str = ""  # why the doubts are unfounded
    confirmed: frozenset[str] | None = None  # the doubts that `confirm` is for; None for all
    date_is_right: bool = False  # though the archive has a later one
    lang: str = "en"  # of the command or the page, which the completed record may follow
    attach: tuple[Given, ...] = ()  # to the one record
    case: str = ""  # of its record on the worklist
    approve: Callable[[Archive], Signers] | None = None  # logs the approval, inside the transaction that issues

    def tidied(self) -> "Options":
        reasons = one_line(self.accept_deviations), one_line(self.confirm)
        return self._replace(accept_deviations=reasons[0], confirm=reasons[1], by=one_line(self.by))


def options_of(archive: Archive, number: str) -> Options:
    """The choices that a certificate was issued with, which its amendment inherits."""
    chosen = archive.issue_event(archive.get(number).number).options
    return Options(conformity=chosen["conformity"], rounding=chosen["rounding"], rule=chosen["rule"])
