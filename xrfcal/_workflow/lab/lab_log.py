"""In a lab with accounts, every change to its settings, register, taught forms and templates is an event."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from pathlib import Path

from ..._archive.events import journal, trail
from ..._archive.events.chain import File, digest
from ..._archive.events.kinds import LabChange
from ..._archive.store import Archive
from ..._common.errors import XrfcalError
from ..._common.text import decode
from ..._common.writing import replace_file
from ..._lab.folder import ARCHIVE, PICTURES, SETTINGS_FILE, TEMPLATES, LabFolder
from ..._lab.settings import Settings, retired_in
from ..._lab.template_upgrades import edited_blocks
from ..._results.as_json import Json
from ..._sheets import files


def note(folder: Path, by: str = "") -> None:
    """Log what was changed in the folder itself, as with Notepad or Word. Nobody can be named for that."""
    with Archive(folder / ARCHIVE) as archive:
        if journal.has_accounts(archive) and _digests(_files(folder)) != _logged_digests(archive):
            with archive.changing():
                _log(archive, folder, by)


@contextmanager
def made_by(folder: Path, by: str) -> Iterator[None]:
    """Log what is changed inside. The archive stays locked, so that nothing else takes it for its own."""
    with Archive(folder / ARCHIVE) as archive:
        if not journal.has_accounts(archive):
            yield
            return
        with archive.changing():
            _log(archive, folder, "")
            yield
            _log(archive, folder, by)


def upgraded(lab: LabFolder) -> LabFolder:
    """The lab, after retired settings were taken out of its lab.toml and that was logged, with accounts or without.

    Where that can't be written, the lab works as it is.
    """
    if not retired_in(lab.source or b""):
        return lab
    from ..._lab.editing import without_retired

    with suppress(XrfcalError), lab.changing_archive() as archive:
        source = LabFolder.open(lab.folder).source or b""
        if retired := retired_in(source):  # else another process was first
            has_accounts = journal.has_accounts(archive)
            if has_accounts:
                _log(archive, lab.folder, "")
            new = without_retired(source)
            before = {f"setting:{key}": _text(value) for key, value in retired.items()}
            event = LabChange(kind="lab-upgraded", changes=trail.differing(before, {}))
            kept = _files(lab.folder) | {"settings": File(SETTINGS_FILE, new)} if has_accounts else {}
            journal.add(archive, journal.LAB, event, kept)
            replace_file(lab.folder / SETTINGS_FILE, new)
        if source == lab.source:
            lab = replace(lab, source=without_retired(source))
    return lab


def files_before(archive: Archive, event: int) -> dict[str, bytes]:
    """The lab's files by kind, as they were last logged before that event."""
    logged = journal.before(archive, event, ("lab-noted", "lab-changed", "lab-upgraded"), 1)
    return {file_kind: archive.read(file).data for event in logged for file_kind, file in event.files.items()}


def _files(folder: Path) -> dict[str, File]:
    lab = LabFolder.open(folder)
    # A lab of an earlier release has no template for the yearly report, and getting ours is no change that it made.
    has_its_own_report = lab.template_path("report").parent.parent == lab.folder
    templates = [name for name in TEMPLATES if name != "report" or has_its_own_report]
    return files_of(lab, templates)


def files_of(lab: LabFolder, templates: Iterable[str]) -> dict[str, File]:
    """The lab's settings, taught forms, pictures, edited blocks and these templates, by kind."""
    word_files = {name: files.load(lab.template_path(name)) for name in templates} | edited_blocks(lab)
    return {
        "settings": File(SETTINGS_FILE, lab.source or b""),
        **{f"{name}_template": File(f"templates/{name}.docx", data) for name, data in word_files.items()},
        **{name: File(path, picture) for name, path in PICTURES.items() if (picture := lab.picture(name))},
        **{f"form:{name}": File(f"forms/{name}.toml", source) for name, source in lab.form_sources},
    }


def _digests(held: Mapping[str, File]) -> dict[str, str]:
    return {file_kind: digest(file.data) for file_kind, file in held.items()}


def _logged_digests(archive: Archive) -> dict[str, str]:
    last = journal.read(archive, journal.LAB, 1)
    return {file_kind: file["sha256"] for event in last for file_kind, file in event.files.items()}


def _log(archive: Archive, folder: Path, by: str) -> None:
    now, then = _files(folder), _logged_digests(archive)
    if not then:
        journal.add(archive, journal.LAB, LabChange(kind="lab-noted", by=by), now)
    elif _digests(now) != then:
        old = archive.read({"name": SETTINGS_FILE, "sha256": then["settings"]}).data
        settings = trail.differing(_stated(old), _stated(now["settings"].data))
        short = ({file_kind: sha256[:12] for file_kind, sha256 in state.items()} for state in (then, _digests(now)))
        others = [change for change in trail.differing(*short) if not (settings and change["field"] == "settings")]
        journal.add(archive, journal.LAB, LabChange(kind="lab-changed", by=by, changes=[*settings, *others]), now)


def _stated(source: bytes) -> dict[str, str | None]:
    """Each setting as text. A material is known by its code and lot."""
    stated: dict[str, str | None] = {}
    defaults = {field.name: field.default for field in fields(Settings) if isinstance(field.default, str | int)}
    document: Json = defaults | tomllib.loads(decode(source), parse_float=str)
    for material in document.pop("materials", ()):
        name = " ".join(str(material[key]) for key in ("code", "lot") if material.get(key))
        while any(key.startswith(f"material:{name}:") for key in stated):
            name += "′"
        stated |= {f"material:{name}:{key}": str(value) for key, value in material.items()}
    for key, value in document.items():
        inner = {f"{key}.{name}": part for name, part in value.items()} if isinstance(value, dict) else {key: value}
        stated |= {f"setting:{name}": _text(setting) for name, setting in inner.items()}
    return {name: text or None for name, text in stated.items()}


def _text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return str(value).lower() if isinstance(value, bool) else str(value)
