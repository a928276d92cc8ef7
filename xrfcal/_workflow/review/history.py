"""The versions of a record that were submitted before, also if it was taken off the list and dropped again."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ..._calibration.identity.sameness import Index, Marks, Sameness
from ..._calibration.record import Record


class Version(NamedTuple):
    """The values that were submitted in a case."""

    case: str
    record: Record
    marks: Marks


class History:
    """The versions that were submitted and never approved."""

    def __init__(self, versions: Iterable[Version]) -> None:
        self._by_case: dict[str, list[Version]] = defaultdict(list)
        self._index = Index[Version]()
        for version in versions:
            self._by_case[version.case].append(version)
            self._index.add(version.marks, version)

    def versions_of(self, case: str, marks: Marks, is_another: Callable[[str], bool]) -> list[Version]:
        """The versions in the record's own case, and in those that are of its calibration.

        One that only may be counts too, so that nobody checks their own work, unless its case `is_another`.
        """
        versions = list(self._by_case.get(case, ()))
        for version, sameness in self._index.related_to(marks):
            if version.case != case and (sameness is Sameness.SAME or not is_another(version.case)):
                versions.append(version)
        return versions
