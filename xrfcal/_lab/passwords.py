"""The hashes of passwords. They have a file of their own, so that no event or export can hold one."""

import json
import os
from functools import cache
from pathlib import Path

from .._calibration.findings import error
from .._common import privacy
from .._common.errors import XrfcalError
from .._common.writing import flush_to_disk, rename_over, scratch_beside, writing

FILE = "passwords.json"
SHORTEST, LONGEST = 8, 200
METHOD = "scrypt"


def file_exists(folder: Path) -> bool:
    return os.path.lexists(folder / FILE)


def set_aside(folder: Path) -> None:
    """Rename the file of passwords out of the way, for a lab whose accounts are lost for good."""
    with writing(folder / FILE):
        if file_exists(folder):
            rename_over(folder / FILE, folder / "passwords-lost.json")


def hashes(folder: Path) -> dict[str, str]:
    """Each password's hash, by the key of its owner's name. Empty if the file is missing or damaged."""
    try:
        kept = json.loads((folder / FILE).read_bytes())["hashes"]
        return {key: value for key, value in kept.items() if isinstance(value, str)}
    except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
        return {}
    except OSError as trouble:
        raise XrfcalError(error("unreadable.denied", path=folder / FILE, cause=trouble)) from trouble


def hashed(password: str) -> str:
    from werkzeug.security import generate_password_hash

    if not SHORTEST <= len(password) <= LONGEST:
        raise XrfcalError(error("account.password", least=SHORTEST, most=LONGEST))
    return generate_password_hash(password, METHOD)


def save_hash(folder: Path, key: str, hash_: str) -> None:
    """Save a password's hash. Call it inside a transaction of the archive, which keeps other writers out."""
    path, text = folder / FILE, json.dumps({"format": 1, "hashes": hashes(folder) | {key: hash_}}, indent=1)
    with writing(path), scratch_beside(path) as scratch:
        privacy.create_closed(scratch)
        scratch.write_bytes(text.encode())
        rename_over(flush_to_disk(scratch), path)


def is_right(folder: Path, key: str, password: str) -> bool:
    """Whether the password is this person's. An unknown name takes as long to check as a known one."""
    from werkzeug.security import check_password_hash

    known = hashes(folder).get(key)
    try:
        return check_password_hash(known or _dummy_hash(), password[: LONGEST + 1]) and bool(known)
    except ValueError:  # a damaged hash
        return False


@cache
def _dummy_hash() -> str:
    return hashed(os.urandom(16).hex())
