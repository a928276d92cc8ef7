"""A lab keeps its own copies of our templates. Those that it never changed can be brought up to date."""

import hashlib
from pathlib import Path

from .._common.bundled import bundled
from .._common.writing import replace_file
from .._sheets.files import load
from .folder import BLOCKS, WORD_FILES, LabFolder

# The SHA-256 of every template that was ever released. Add to it with each release.
_RELEASED = {
    "certificate": {
        "987c414acdc8e5f7b5b277ab305f01a12f5c69cfe7c354700aafa025c0ee49df",
        "4fa84aca24a0021a2b39a3c06fb4e92663ea4db82a5be6720e59c4778c77f387",
        "eb596af3af5ceb979c6b7388133e147fea9fde8ced3dce08974591a36a3f69b6",
        "c367b155d19a5ee2d7393d19cca66efbdabcd7aafcf889648a395daa7b2b50a8",
    },
    "record": {
        "4b234055da61393fa7ba5efb52ee55f0a5a96b5525c515368019f627f43f4003",
        "d4b66f352b266ddb3800be5aefad89f3b4cebd0e4b9c6bab1ff20922eb4c38f6",
        "1dbd72422e7fe5b77463bb1ffbeaec673df925b83ab569f3e5be072a718f86a0",
        "88e8fbddcffd41cebe74913385a45c01f3adf4ce9f979a1f9cc7df7eb30b9d8d",
    },
    "budget": {
        "47a34a1ce02388256e2115bd53de9ccc4b82604e7ed756bedd5e0e6d87746c49",
        "0bd495e1f0a4ccdd2b45536a47e38bac802bd328384ff40f34fbbff90e69e9c3",
        "6f34f525c3bfa0886bca2035759c689f039e049aab40a3d1db09e7c5ac3f026d",
        "abfcb5313a5fb8d3e39240162b543130c59a60b95522179440fa77dac8cf5ff8",
    },
    "validation": {
        "b62afec019bebf958e5b788139acd4f0a08b2d9789f7e70263af3ff629c816da",
        "3d657dcab6f7dac5b03c08f7731d9b6a5082dec50a25ace48d5b2f18f92020db",
        "8fe6d0ab85c966087b696f9150b6e623e940aa2753bd0de8cef139d32f27436d",
    },
    "report": {
        "00fc2f1ebcb1cb1f6ba5801e1211388be764c3f022f1131052d9c4ee0358437e",
        "1c32b3edda0fe85280b9315c72f1aee4c6e417eacbed293c94b6b258c579f2f9",
    },
    "results": {"cf47ea34390985a83a55cbe94c6fe8020ae9ce41faab571c9e536823389e9d26"},
    "standards_table": {"73bb67d5e1e6b22bd96e2a01a0823a550bd61ffc226a4a974a348727f2995730"},
}


def is_a_packaged_template(name: str, data: bytes) -> bool:
    """Whether a template is as this release or an earlier one came with it."""
    return (
        hashlib.sha256(data).hexdigest() in _RELEASED.get(name, ())
        or data == bundled(f"templates/{name}.docx").read_bytes()
    )


def edited_blocks(lab: LabFolder) -> dict[str, bytes]:
    blocks = {name: load(lab.template_path(name)) for name in BLOCKS}
    return {name: data for name, data in blocks.items() if not is_a_packaged_template(name, data)}


def outdated(lab: LabFolder) -> list[str]:
    own = {name: load(lab.template_path(name)) for name in WORD_FILES}
    older = (name for name, data in own.items() if hashlib.sha256(data).hexdigest() in _RELEASED.get(name, ()))
    return [name for name in older if own[name] != bundled(f"templates/{name}.docx").read_bytes()]


def update(lab: LabFolder) -> list[Path]:
    paths = [lab.template_path(name) for name in outdated(lab)]
    for path in paths:
        replace_file(path, bundled(f"templates/{path.name}").read_bytes())
    return paths
