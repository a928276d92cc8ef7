"""Build the Windows installer, and the same tree as a zip: python .ci/windows/build.py EMBEDDABLE.zip OUT

EMBEDDABLE.zip is python.org's "Windows embeddable package (64-bit)". Run this with the same minor version of Python,
on any system, with pip, pefile and NSIS's makensis.
"""

import argparse
import compileall
import py_compile
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

from dlls import missing_dlls

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
TAG = f"python{sys.version_info.major}{sys.version_info.minor}"

# pip judges markers by the machine that it runs on, so what only Windows needs is named here.
ONLY_ON_WINDOWS = ("colorama", "tzdata")
COMMAND = '@"%~dp0python\\python.exe" -m xrfcal %*\r\n'


def pip(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, arguments)], check=True)


def install(target: Path, requirements: Sequence[object]) -> None:
    pip("install", "--platform=win_amd64", "--only-binary=:all:", "--no-compile", "--target", target, *requirements)


def assemble(tree: Path, embeddable: Path, more: Sequence[str], scratch: Path) -> str:
    """Returns xrfcal's version."""
    python, libraries = tree / "python", tree / "python" / "Lib" / "site-packages"
    with zipfile.ZipFile(embeddable) as package:
        package.extractall(scratch / "unpacked")
    if not (listing := next((scratch / "unpacked").rglob(f"{TAG}._pth"), None)):
        sys.exit(f"{embeddable} is not the embeddable package of this Python's version ({TAG})")
    shutil.copytree(listing.parent, python)
    # With this file, no other Python on the computer can lend it a library.
    (python / f"{TAG}._pth").write_text(f"{TAG}.zip\n.\nLib\\site-packages\n", encoding="ascii")

    pip("wheel", "--no-deps", "--wheel-dir", scratch / "wheel", ROOT)
    (wheel,) = (scratch / "wheel").glob("*.whl")
    install(libraries, [wheel, *ONLY_ON_WINDOWS, *more])
    install(scratch / "runtime", ["msvc-runtime"])  # dxpdf needs the C++ runtime, which a fresh Windows lacks
    for name in ("msvcp140.dll", "vcruntime140.dll", "vcruntime140_1.dll"):
        shutil.copy(next((scratch / "runtime").rglob(name)), python)
    shutil.copy(next((scratch / "runtime").rglob("LICENSE")), python / "LICENSE-msvc-runtime.txt")

    for unused in (libraries / "bin", *libraries.glob("*/**/tests")):
        shutil.rmtree(unused, ignore_errors=True)
    for origin in libraries.glob("*/direct_url.json"):  # it holds a path of this machine
        origin.unlink()
    # A zip keeps no exact times, so compiled files are told by their source's hash.
    mode = py_compile.PycInvalidationMode.CHECKED_HASH
    if not compileall.compile_dir(libraries, stripdir=str(tree), quiet=1, workers=0, invalidation_mode=mode):
        sys.exit("a library does not compile")

    (tree / "xrfcal.cmd").write_bytes(COMMAND.encode("ascii"))
    shutil.copytree(ROOT / "docs", tree / "docs")
    shutil.copy(ROOT / "README.md", tree)
    shutil.copy(ROOT / "README.zh-CN.md", tree)
    return wheel.name.split("-")[1]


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
    parser.add_argument("--pin", action="append", default=[], help="a further requirement, such as numpy==1.26.4")
    given = parser.parse_args()
    out = given.out.resolve()
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        tree, icon = scratch / "tree" / "xrfcal", scratch / "xrfcal.ico"
        version = assemble(tree, given.embeddable, given.pin, scratch)
        draw_icon(icon)
        makensis("launcher.nsi", OUT=tree / "xrfcal-workbench.exe", ICON=icon)
        if missing := missing_dlls(tree):
            sys.exit("\n".join(f"{file} imports {dll}, which is neither here nor in Windows" for file, dll in missing))
        setup = out / f"xrfcal-{version}-setup.exe"
        makensis("installer.nsi", OUT=setup, ICON=icon, TREE=tree, VERSION=version)
        print(setup, shutil.make_archive(str(out / f"xrfcal-{version}-portable"), "zip", tree.parent), sep="\n")


if __name__ == "__main__":
    main()
