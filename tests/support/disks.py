"""Disks that fill up, and processes that are killed."""

import sqlite3
import subprocess
import sys

_KILLING = """
import os, pkgutil, sys
from pathlib import Path
from xrfcal._cli import main
from xrfcal._workflow.recovery.backup_schedule import Backups
module, _, name = sys.argv[1].rpartition(".")
setattr(pkgutil.resolve_name(module), name, lambda *more, **named: os._exit(9))
main(sys.argv[2:]) if sys.argv[2:] else Backups(Path()).run()
"""


def killed_at(function, *command):
    """Run a command, or else the automatic backup, in a process that dies when it calls that function."""
    assert subprocess.run([sys.executable, "-c", _KILLING, function, *command], check=False).returncode == 9


def fails_with(database, code):
    with database.guarded():
        trouble = sqlite3.OperationalError("disk I/O error")
        trouble.sqlite_errorcode = code
        trouble.sqlite_errorname = "SQLITE_FULL" if code == sqlite3.SQLITE_FULL else "SQLITE_IOERR"
        raise trouble


def disk_is_full(database):
    fails_with(database, sqlite3.SQLITE_FULL)
