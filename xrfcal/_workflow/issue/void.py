"""Withdraw a certificate."""

from ..._archive.store import Archive, Certificate
from ..._common.errors import XrfcalError
from ..._lab import home, people
from ..._lab.folder import LabFolder
from ..._lab.people import Person, Role


def void(lab: LabFolder, number: str, reason: str, by: Person | str) -> Certificate:
    """Void a certificate. With accounts, that takes an approver, and a typed name will not do."""

    def allow(archive: Archive) -> bool:
        if elsewhere := home.obstacle(lab.folder, archive):  # the lab itself would never learn of it
            raise XrfcalError(elsewhere)
        if isinstance(by, Person):
            return bool(people.require(archive, by.name, Role.APPROVER))
        people.refuse_unapproved(lab.folder, archive)
        return False

    with lab.prepared().archive() as archive:
        return archive.void(number, by=by.name if isinstance(by, Person) else by, reason=reason, allow=allow)
