"""Close a lab's secrets to the computer's other users. On Windows a file takes the rights of its folder instead."""

import os
import stat
import sys
from contextlib import suppress
from pathlib import Path


def create_closed(path: Path) -> None:
    """Make an empty file for its owner alone, and also for the group if that shares the folder."""
    path.touch(0o600, exist_ok=False)
    with suppress(OSError):  # a disk that knows no rights
        if _give_to_the_sharing_group(path):
            path.chmod(0o660)


def close(path: Path) -> None:
    """Take all rights to a file from those outside its group. Only its owner can."""
    with suppress(OSError, ValueError):
        mode = stat.S_IMODE(path.stat().st_mode)
        if mode & stat.S_IRWXO and sys.platform != "win32":
            _give_to_the_sharing_group(path)
            path.chmod(mode & ~stat.S_IRWXO)


def _give_to_the_sharing_group(path: Path) -> bool:
    """Give the file to its folder's group, if that may write there. Returns whether it may."""
    folder = path.parent.stat()
    if sys.platform == "win32" or not folder.st_mode & stat.S_IWGRP or folder.st_mode & stat.S_ISVTX:
        return False
    if path.stat().st_gid != folder.st_gid:
        os.chown(path, -1, folder.st_gid)
    return True
