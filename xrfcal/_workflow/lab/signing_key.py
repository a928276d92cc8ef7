"""The lab's key for signing PDFs. Its password is only ever in memory, and its file only in the lab's folder."""

import datetime
import json
import os
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ..._archive.events.chain import digest
from ..._calibration.findings import Finding, error, notice
from ..._common.errors import XrfcalError
from ..._common.writing import read_whole, replace_file
from ..._documents.pdf.signing import SigningKey
from ..._lab.folder import LabFolder

_PASSWORD_VARIABLE = "XRFCAL_KEY_PASSWORD"
_UPLOADED_FILE = "signing-key.pfx"
_ABOUT = ".signing-key.json"  # whose the key is and when it expires, which can't be read from it while it is locked
_WARNING_DAYS = 30
_PASSWORDS: dict[str, str] = {}  # by the digest of the key's file
_loaded = lru_cache(maxsize=1)(SigningKey.of)  # it is slow on purpose, and the home page asks for it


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
    password = _PASSWORDS.get(digest(data)) or os.environ.get(_PASSWORD_VARIABLE, "")
    try:
        key = _opened(lab, data, password)
    except XrfcalError as trouble:
        if not password and trouble.findings[0]._key == "pdf-failed.key-wrong":
            raise XrfcalError(error("pdf-failed.key-locked")) from trouble
        raise
    key.require_in_date()
    return key


def _opened(lab: LabFolder, data: bytes, password: str) -> SigningKey:
    key = _loaded(data, password)
    about = {"sha256": digest(data), "owner": key.owner, "expires": str(key.expires.astimezone().date())}
    if facts(lab) is None:
        with suppress(XrfcalError):  # a folder that is only read
            replace_file(lab.folder / _ABOUT, json.dumps(about).encode())
    return key


def offer(lab: LabFolder, password: str) -> None:
    """Remember a password until this process ends, without trying it."""
    with suppress(XrfcalError):  # signing will say that the file is missing
        _PASSWORDS[digest(_file(lab))] = password


def unlock(lab: LabFolder, password: str) -> None:
    """Remember the key's password until this process ends. Raises if it is wrong, or the key is out of date."""
    _opened(lab, _file(lab), password).require_in_date()
    offer(lab, password)


def obstacle(lab: LabFolder) -> Finding | None:
    """Why the lab's key can't sign now. None if it can, or if the lab does not sign."""
    try:
        key_of(lab)
    except XrfcalError as trouble:
        return trouble.findings[0]
    return None


def needs_a_password(found: Finding | None) -> bool:
    return found is not None and found._key in ("pdf-failed.key-locked", "pdf-failed.key-wrong")


def install(lab: LabFolder, data: bytes, password: str) -> None:
    """Sign with this key from now on, and leave it unlocked. Raises if it can't sign."""
    SigningKey.of(data, password).require_in_date()
    replace_file(lab.folder / _UPLOADED_FILE, data, is_secret=True)
    lab.update({"signing_key": _UPLOADED_FILE}, ())
    unlock(LabFolder.open(lab.folder), password)


def facts(lab: LabFolder) -> KeyFacts | None:
    """Whose the key is and when it expires, if it was ever unlocked in this lab."""
    with suppress(XrfcalError, ValueError, LookupError, TypeError):
        known = json.loads(read_whole(lab.folder / _ABOUT))
        if lab.settings.signing_key and known["sha256"] == digest(_file(lab)):
            return KeyFacts(str(known["owner"]), datetime.date.fromisoformat(known["expires"]))
    return None


def warnings(lab: LabFolder) -> list[Finding]:
    known = facts(lab)
    if known and 0 <= (known.expires - datetime.date.today()).days <= _WARNING_DAYS:
        return [notice("key-expiring", expires=known.expires)]
    return []
