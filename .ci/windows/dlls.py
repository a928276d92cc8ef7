"""Find the DLLs that a tree's programs import, and that a fresh Windows 10 would not find or has too old."""

from collections.abc import Iterator
from pathlib import Path

import pefile

# Named one by one: Wine and most developers' computers also have DLLs that a fresh Windows lacks.
IN_WINDOWS = {
    f"{name}.dll"
    for name in (
        *("advapi32", "bcrypt", "bcryptprimitives", "cabinet", "comctl32", "comdlg32", "crypt32", "dwrite", "fontsub"),
        *("gdi32", "iphlpapi", "kernel32", "msi", "msvcrt", "ntdll", "ole32", "oleaut32", "propsys", "psapi", "rpcrt4"),
        *("shell32", "shlwapi", "ucrtbase", "user32", "userenv", "usp10", "version", "winmm", "ws2_32"),
        *("pdh", "powrprof"),
    )
}
RUNTIME = ("msvcp140.dll", "vcruntime140.dll", "vcruntime140_1.dll")
TABLES = ("DIRECTORY_ENTRY_IMPORT", "DIRECTORY_ENTRY_DELAY_IMPORT")


def imports(path: Path) -> Iterator[str]:
    with pefile.PE(path, fast_load=True) as program:
        program.parse_data_directories([pefile.DIRECTORY_ENTRY[f"IMAGE_{table}"] for table in TABLES])
        yield from (entry.dll.decode().lower() for table in TABLES for entry in getattr(program, table, ()))


def programs(tree: Path) -> list[Path]:
    return [each for each in sorted(tree.rglob("*")) if each.suffix.lower() in (".exe", ".dll", ".pyd")]


def built_with(path: Path) -> tuple[int, int]:
    """The version of the tools that linked a program, such as (14, 44)."""
    with pefile.PE(path, fast_load=True) as program:
        return program.OPTIONAL_HEADER.MajorLinkerVersion, program.OPTIONAL_HEADER.MinorLinkerVersion


def newer_than(runtime: tuple[int, ...], tree: Path) -> list[Path]:
    """The programs that use this C++ runtime, though newer tools built them. Microsoft does not support that."""
    users = (each for each in programs(tree) if any(name in RUNTIME for name in imports(each)))
    return [each.relative_to(tree) for each in users if built_with(each) > runtime]


def missing_dlls(tree: Path) -> list[tuple[Path, str]]:
    """A DLL is found beside python.exe, beside its user, or in the folder that its user's wheel adds for it."""
    python, missing = tree / "python", []
    libraries = python / "Lib" / "site-packages"
    for path in programs(tree):
        package = path.relative_to(libraries).parts[0] if path.is_relative_to(libraries) else ""
        folders = python, path.parent, libraries / f"{package}.libs"
        found = IN_WINDOWS | {each.name.lower() for folder in folders for each in folder.glob("*")}
        wanted = (name for name in imports(path) if not name.startswith("api-ms-win-"))
        missing += [(path.relative_to(tree), name) for name in wanted if name not in found]
    return missing
