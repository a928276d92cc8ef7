"""Match the English errors of the system and of libraries to the causes that our catalogues translate."""

import errno
import re

_BY_ERRNO = {
    "denied": (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY),
    "full": (errno.ENOSPC, errno.EFBIG, errno.EDQUOT),
    "not-found": (errno.ENOENT, errno.ENOTDIR),
    "name": (errno.ENAMETOOLONG, errno.EINVAL, errno.EISDIR, errno.EEXIST, errno.ELOOP),
}
_BY_SQLITE = {"PERM": "denied", "READONLY": "denied", "FULL": "full", "BUSY": "denied", "CANTOPEN": "not-found"}


def classified(trouble: BaseException) -> tuple[str, str]:
    """The exception's key under [cause] in the catalogues, and any names or error number that it gives."""
    if isinstance(trouble, OSError):
        key = next((key for key, numbers in _BY_ERRNO.items() if trouble.errno in numbers), None)
        return (key, "") if key else ("device", str(getattr(trouble, "winerror", None) or trouble.errno or ""))
    kind = getattr(trouble, "sqlite_errorname", "_").split("_")[1]
    if kind in (*_BY_SQLITE, "IOERR"):
        return _BY_SQLITE.get(kind, "device"), ""
    return "content", " ".join(re.findall(r"(?<=')[\w.]+(?=')|(?<= )\.\w+", str(trouble)))
