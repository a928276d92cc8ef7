"""The lab's key for signing PDFs. Its password is only ever in memory, and its file only in the lab's folder."""

import datetime
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .._archive.events.chain import digest
from .._calibration.findings import Finding, error, notice
from .._common.errors import XrfcalError
from .._common.writing import read_whole, replace_file
from .._documents.pdf.signing import SigningKey
from .._lab.folder import LabFolder

VARIABLE = "XRFCAL_KEY_PASSWORD"
UPLOADED = "signing-key.pfx"
_ABOUT = ".signing-key.json"  # whose the key is and when it expires, which can't be read from it while it is locked
_WARNING_DAYS = 30
_PASSWORDS: dict[str, str] = {}  # by the digest of the key's file


class KeyFacts(NamedTuple):
    owner: str
    expires: datetime.date


def _file(lab: LabFolder) -> bytes:
    path = lab.folder / Path(lab.settings.signing_key)
    try:
        return path.read_bytes()
    except (OSError, ValueError) as trouble:
        raise XrfcalError(error("pdf-failed.key-missing", path=path)) from trouble


def key_of(lab: LabFolder) -> SigningKey | None:
    """The key to sign with, or None in a lab that does not sign. Raises if it is missing, locked or out of date."""
    if not lab.settings.signing_key:
        return None
    data = _file(lab)
    key = _opened(lab, data, _PASSWORDS.get(digest(data)) or os.environ.get(VARIABLE, ""))
    key.require_in_date()
    return key


def _opened(lab: LabFolder, data: bytes, password: str) -> SigningKey:
    key = SigningKey.of(data, password)
    facts = {"sha256": digest(data), "owner": key.owner, "expires": str(key.expires.astimezone().date())}
    with suppress(XrfcalError):  # a folder that is only read
        replace_file(lab.folder / _ABOUT, json.dumps(facts).encode())
    return key


def offer(lab: LabFolder, password: str) -> None:
    """Remember a password until this process ends, without trying it."""
    with suppress(XrfcalError):  # signing will say that the file is missing
        _PASSWORDS[digest(_file(lab))] = password


def unlock(lab: LabFolder, password: str) -> None:
    """Remember the key's password until this process ends. Raises if it is wrong."""
    _opened(lab, _file(lab), password)
    offer(lab, password)


def is_locked(lab: LabFolder) -> bool:
    """Whether the lab signs, and no password has been given."""
    if not lab.settings.signing_key or VARIABLE in os.environ:
        return False
    with suppress(XrfcalError):
        return digest(_file(lab)) not in _PASSWORDS
    return True


def install(lab: LabFolder, data: bytes, password: str) -> None:
    """Sign with this key from now on, and leave it unlocked. Raises if it can't sign."""
    SigningKey.of(data, password).require_in_date()
    replace_file(lab.folder / UPLOADED, data)
    lab.update({"signing_key": UPLOADED}, ())
    _opened(lab, data, password)
    _PASSWORDS[digest(data)] = password


def facts(lab: LabFolder) -> KeyFacts | None:
    """Whose the key is and when it expires, if it was ever unlocked in this lab."""
    with suppress(XrfcalError, ValueError, LookupError, TypeError):
        known = json.loads(read_whole(lab.folder / _ABOUT))
        if lab.settings.signing_key and known["sha256"] == digest(_file(lab)):
            return KeyFacts(str(known["owner"]), datetime.date.fromisoformat(known["expires"]))
    return None


def warnings(lab: LabFolder) -> list[Finding]:
    known = facts(lab)
    if known and (known.expires - datetime.date.today()).days <= _WARNING_DAYS:
        return [notice("key-expiring", expires=known.expires)]
    return []
