"""The folders where a restored or copied lab used to issue, as far as this computer can reach them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..._archive.events import chain, journal
from ..._archive.events.restores import Restores
from ..._archive.store import Archive
from ..._calibration.findings import Finding, notice
from ..._common.errors import XrfcalError
from ..._lab import archive_marker, home
from ..._lab.folder import ARCHIVE, is_a_lab


def find(folder: Path, archive: Archive, lab_id: str, places: Iterable[str]) -> list[Path]:
    """Those of these places that hold the same lab, and the folders that they name as its home in turn."""
    found, waiting = list[Path](), list(map(Path, places))
    while waiting:
        other = waiting.pop(0)
        with suppress(OSError, ValueError, XrfcalError):
            is_new = is_a_lab(other) and not any(other.samefile(known) for known in (folder, *found))
            if is_new and _is_the_same_lab(other, archive, lab_id):
                found.append(other)
                if its_home := home.read(other):
                    waiting.append(Path(its_home.path))
    return found


def _is_the_same_lab(other: Path, archive: Archive, lab_id: str) -> bool:
    its_home = home.read(other)
    if its_home and its_home.lab == lab_id:
        return True
    # An earlier release gave a lab no id. Its first event tells it, or else the copies of its certificates.
    with suppress(XrfcalError), Archive(other / ARCHIVE) as theirs:
        if journal.last_id(theirs):
            return chain.hash_at(theirs, 1) == chain.hash_at(archive, 1)
    return any(map(archive.find, archive_marker.copied_numbers(other / "certificates")))


def one_has_it_all(others: Sequence[Path]) -> bool:
    """Whether the folder that was issuing last is among them, with an archive that can be read."""
    for other in others:
        with suppress(XrfcalError), Archive(other / ARCHIVE) as theirs:
            if journal.last_id(theirs) and not home.obstacle(other, theirs) and not Restores.of(theirs).waiting:
                return True
    return False


@contextmanager
def held(others: Sequence[Path]) -> Iterator[None]:
    """Keep these folders from issuing meanwhile, so that what is read from them stays true."""
    with ExitStack() as locks:
        for other in others:
            with suppress(XrfcalError):  # a damaged archive issues nothing anyway
                locks.enter_context(locks.enter_context(Archive(other / ARCHIVE)).held())
        yield


def retire(others: Sequence[Path], new: home.Home) -> list[Finding]:
    """Stop these folders from issuing. Returns a notice for each that could not be told."""
    notices = []
    for other in others:
        try:
            home.give_way(other, new)
        except XrfcalError:
            notices.append(notice("restored.old-folder", path=other))
    return notices
