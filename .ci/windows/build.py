"""Build the Windows installer, and the same tree as a zip: python .ci/windows/build.py EMBEDDABLE.zip OUT

EMBEDDABLE.zip is python.org's "Windows embeddable package (64-bit)", of Python 3.11 or 3.13. This runs on any system,
with pip, packaging, pefile, Pillow and NSIS's makensis. Under another version of Python, it needs Windows or Wine.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

import dlls
import libraries

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
COMMAND = '@"%~dp0python\\python.exe" -m xrfcal %*\r\n'
SITE = Path("python", "Lib", "site-packages")
# dxpdf needs Microsoft's C++ runtime, which a fresh Windows lacks. Its DLLs are the same for every Python.
RUNTIME_VERSION, RUNTIME_PYTHON = "14.51.36231", "3.13"
NOTICES = "THIRD-PARTY-NOTICES.txt"
NSIS = "The installer and the launcher contain NSIS, under the zlib licence. Its LZMA module is under the CPL 1.0."


def pip(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, arguments)], check=True)


def install(target: Path, python: str, requirements: Sequence[object]) -> None:
    for_windows = "--platform=win_amd64", f"--python-version={python}", "--only-binary=:all:"
    pip("install", *for_windows, "--no-deps", "--no-compile", "--target", target, *requirements)


def unpack_python(embeddable: Path, folder: Path, scratch: Path) -> str:
    """Returns its version, such as 3.11."""
    with zipfile.ZipFile(embeddable) as package:
        package.extractall(scratch / "unpacked")
    if not (listing := next((scratch / "unpacked").rglob("python3*._pth"), None)):
        sys.exit(f"{embeddable} is not an embeddable package of Python")
    shutil.copytree(listing.parent, folder)
    # With this file, no other Python on the computer can lend it a library.
    (folder / listing.name).write_text(f"{listing.stem}.zip\n.\nLib\\site-packages\n", encoding="ascii")
    return f"3.{listing.stem.removeprefix('python3')}"


def compile_libraries(tree: Path, python: str) -> None:
    """Compile with a Python of the tree's version. A zip keeps no exact times, so a source is told by its hash."""
    interpreter = [sys.executable]
    if python != f"{sys.version_info.major}.{sys.version_info.minor}":
        interpreter = [*(() if sys.platform == "win32" else ["wine"]), str(tree / "python" / "python.exe")]
    command = [*interpreter, "-B", "-m", "compileall", "-q", "--invalidation-mode=checked-hash", str(SITE)]
    done = subprocess.run(command, cwd=tree, input=b"", capture_output=True, check=False)
    if done.returncode:
        sys.exit(f"a library does not compile: {done.stdout!r} {done.stderr!r}")


def write_notices(tree: Path, runtime: Path) -> None:
    parts = [
        ("Python", (tree / "python" / "LICENSE.txt").read_text(encoding="utf-8")),
        *libraries.notices(runtime),
        *libraries.notices(tree / SITE),
        ("NSIS", NSIS),
    ]
    text = "\n\n".join(f"{'=' * 79}\n{name}\n\n{terms}" for name, terms in parts)
    (tree / NOTICES).write_text("\n".join(text.splitlines()), encoding="utf-8-sig", newline="\r\n")


def assemble(tree: Path, embeddable: Path, overrides: Sequence[str], scratch: Path) -> str:
    """Returns xrfcal's version."""
    python = unpack_python(embeddable, tree / "python", scratch)
    pip("wheel", "--no-deps", "--wheel-dir", scratch / "wheel", ROOT)
    (wheel,) = (scratch / "wheel").glob("*.whl")
    install(tree / SITE, python, [wheel, *libraries.pinned(overrides)])
    if unmet := list(libraries.unmet_requirements(tree / SITE, python)):
        sys.exit("\n".join(unmet))
    install(scratch / "runtime", RUNTIME_PYTHON, [f"msvc-runtime=={RUNTIME_VERSION}"])
    for name in dlls.RUNTIME:
        shutil.copy(next((scratch / "runtime").rglob(name)), tree / "python")
    write_notices(tree, scratch / "runtime")

    for unused in (tree / SITE / "bin", *(tree / SITE).glob("*/**/tests")):
        shutil.rmtree(unused, ignore_errors=True)
    for origin in (tree / SITE).glob("*/direct_url.json"):  # it holds a path of this machine
        origin.unlink()
    compile_libraries(tree, python)

    (tree / "xrfcal.cmd").write_bytes(COMMAND.encode("ascii"))
    shutil.copytree(ROOT / "docs", tree / "docs")
    shutil.copy(ROOT / "README.md", tree)
    shutil.copy(ROOT / "README.zh-CN.md", tree)
    return wheel.name.split("-")[1]


def check_dlls(tree: Path) -> None:
    runtime = tuple(map(int, RUNTIME_VERSION.split(".")[:2]))
    faults = [f"{file} imports {dll}, which is neither here nor in Windows" for file, dll in dlls.missing_dlls(tree)]
    faults += [f"{file} needs a newer C++ runtime than {RUNTIME_VERSION}" for file in dlls.newer_than(runtime, tree)]
    if faults:
        sys.exit("\n".join(faults))


def draw_icon(path: Path) -> None:
    from PIL import Image, ImageDraw

    image = Image.new("RGBA", (256, 256))
    pen = ImageDraw.Draw(image)
    pen.rounded_rectangle((0, 0, 255, 255), 48, "#1b4f72")
    pen.line([(32, 196), (84, 196), (128, 56), (172, 196), (224, 196)], "white", 22, "curve")
    image.save(path, sizes=[(size, size) for size in (16, 32, 48, 256)])


def makensis(script: str, **defined: object) -> None:
    flags = [f"-D{name}={value}" for name, value in defined.items()]
    subprocess.run(["makensis", "-V2", "-WX", "-INPUTCHARSET", "UTF8", *flags, str(HERE / script)], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("embeddable", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument(
        "--pin", action="append", default=[], help="a version in place of the pinned one, such as numpy==1.26.4"
    )
    given = parser.parse_args()
    out = given.out.resolve()
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        tree, icon = scratch / "tree" / "xrfcal", scratch / "xrfcal.ico"
        version = assemble(tree, given.embeddable, given.pin, scratch)
        draw_icon(icon)
        makensis("launcher.nsi", OUT=tree / "xrfcal-workbench.exe", ICON=icon)
        check_dlls(tree)
        setup = out / f"xrfcal-{version}-setup.exe"
        makensis("installer.nsi", OUT=setup, ICON=icon, TREE=tree, VERSION=version)
        print(setup, shutil.make_archive(str(out / f"xrfcal-{version}-portable"), "zip", tree.parent), sep="\n")


if __name__ == "__main__":
    main()
