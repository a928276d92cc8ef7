"""A lab's folder: its settings, templates, archive and issued copies."""

import datetime
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from .._archive.events import journal
from .._archive.events.restores import Restores
from .._archive.store import Archive
from .._calibration.checks.traceability import is_in_use
from .._calibration.findings import Finding, error
from .._calibration.method.choices import Method
from .._calibration.method.rounding import Rounding
from .._calibration.method.uncertainty import SpreadRule
from .._calibration.method.verdicts import Rule
from .._calibration.record import Standard
from .._common import privacy
from .._common.bundled import bundled
from .._common.errors import XrfcalError
from .._common.messages import LANGUAGES
from .._common.writing import exists, read_whole, replace_file, write_copy, write_new, writing
from . import archive_marker, home, passwords, truncation
from .settings import NEEDED_TO_ISSUE, FormLanguage, Settings, parse

if TYPE_CHECKING:
    from .._records.taught.form import TaughtForm

SETTINGS_FILE = "lab.toml"
PICTURES = {"logo": "templates/logo.png", "accreditation_mark": "templates/accreditation-mark.png"}
ARCHIVE = Path("records", "archive.sqlite3")
TEMPLATES = ("certificate", "record", "budget", "validation", "report")
BLOCKS = ("results", "standards_table")  # small templates, which a certificate's tags put into it
WORD_FILES = (*TEMPLATES, *BLOCKS)
_EXAMPLE = Settings(
    name="示例计量检测所",
    name_en="Example Institute of Metrology",
    address="示例市计量路 1 号",
    postcode="000000",
    phone="000-0000 0000",
    email="lab@example.org",
    approver="批准人丙",
    approver_title="技术负责人",
    number_pattern="SPECIMEN-{year}-{seq:04}",
)


def chosen_folder(given: str | os.PathLike[str] | None) -> Path:
    return Path(given or os.environ.get("XRFCAL_LAB") or ".")


def is_a_lab(folder: Path) -> bool:
    return any(os.path.lexists(folder / name) for name in (SETTINGS_FILE, ARCHIVE, archive_marker.MARK))


def enclosing_lab(folder: Path) -> Path | None:
    return next(filter(is_a_lab, (folder.absolute(), *folder.absolute().parents)), None)


def form_files(folder: Path) -> list[Path]:
    """The files of the taught forms. Unlike glob, this does not take an unreadable folder for an empty one."""
    found = (folder / "forms").iterdir() if os.path.isdir(folder / "forms") else ()  # noqa: PTH112
    return sorted(path for path in found if path.match("[!.]*.toml"))


@dataclass(frozen=True)
class LabFolder:
    """A lab as its files were when it was opened. The public `Lab` wraps one."""

    folder: Path
    settings: Settings = field(repr=False)
    source: bytes | None = field(repr=False)  # lab.toml as read
    form_sources: tuple[tuple[str, bytes], ...] = field(default=(), repr=False)  # each taught form's name and file
    has_accounts: bool = False

    @classmethod
    def open(cls, folder: str | os.PathLike[str] | None = None) -> "LabFolder":
        """The lab in `folder`, or XRFCAL_LAB, or the current folder. With no lab.toml, the example lab."""
        root = chosen_folder(folder)
        path = root / SETTINGS_FILE
        try:
            if not root.is_dir():
                raise XrfcalError(error("settings.no-folder", path=root))
            forms = tuple((path.stem, path.read_bytes()) for path in form_files(root))
            if exists(path):
                source = path.read_bytes()
                if truncation.is_cut_short(source, root, root / ARCHIVE):
                    raise XrfcalError(error("settings.cut-short", path=path, copy=root / truncation.COPY))
                return cls(root, parse(source), source, forms, passwords.file_exists(root))
        except OSError as trouble:
            raise XrfcalError(error("unreadable.denied", path=trouble.filename or path, cause=trouble)) from trouble
        if (root / f"{SETTINGS_FILE}.txt").exists():
            raise XrfcalError(error("settings.txt", path=root / f"{SETTINGS_FILE}.txt"))
        if exists(root / ARCHIVE) or exists(root / archive_marker.MARK):
            raise XrfcalError(error("settings.missing", path=path))
        return cls(root, _EXAMPLE, None, forms)

    @classmethod
    def create(cls, folder: str | os.PathLike[str], given: Mapping[str, object]) -> "LabFolder":
        """Make lab.toml with these settings, the templates, and an empty folder for records. Nothing is replaced."""
        from .editing import edited

        root = Path(folder)
        with writing(root):
            if exists(root / SETTINGS_FILE):
                raise XrfcalError(error("file-exists.lab", path=root / SETTINGS_FILE))
            (root / ARCHIVE).parent.mkdir(parents=True, exist_ok=True)
            for file in (f"templates/{template}.docx" for template in WORD_FILES):
                if not (root / file).exists():
                    write_new(root / file, bundled(file).read_bytes())
        write_new(root / SETTINGS_FILE, edited(truncation.BLANK.read_bytes(), given))
        return cls.open(root).prepared()

    def prepared(self) -> "LabFolder":
        """The lab, ready to be written to: it knows its home, its secrets are closed, and its settings have a copy."""
        if self.source is not None:
            truncation.save_last_good(self.folder, self.source)
            home.settle(self.folder, self.archive_path)
            for path in self.archive_path.parent.glob("*.sqlite3"):
                privacy.close(path)
            if self.settings.signing_key:
                privacy.close(self.folder / self.settings.signing_key)
        return self

    @property
    def is_example(self) -> bool:
        """Whether there is no lab.toml. Documents are then specimens, in an archive of their own."""
        return self.source is None

    @property
    def archive_path(self) -> Path:
        return self.folder / (ARCHIVE.with_stem("specimens") if self.is_example else ARCHIVE)

    def archive(self) -> Archive:
        """Open the lab's archive. It reads as empty in a lab that has none yet, and raises in one that has lost it."""
        with ExitStack() as unless_it_is_sound:
            archive = unless_it_is_sound.enter_context(Archive(self.archive_path))
            if not self.is_example and not journal.last_id(archive):
                # The signs are read before the archive is asked again, since another process may be beginning it.
                has_copies = bool(archive_marker.copied_numbers(self.copies))
                was_begun = archive_marker.marked_start(self.folder) is not None
                if not archive.exists and exists(self.archive_path):
                    return self.archive()
                if has_copies and not journal.last_id(archive):
                    raise XrfcalError(error("archive-missing.copies", path=self.archive_path))
                if was_begun and not archive.exists:
                    raise XrfcalError(error("archive-missing.lost", path=self.archive_path))
            unless_it_is_sound.pop_all()
        return archive

    def why_it_must_not_issue(self, archive: Archive) -> Finding | None:
        """The error `last-number`, in a copy of the lab, or after a restore."""
        if self.is_example:
            return None
        waiting = Restores.of(archive).waiting
        return home.obstacle(self.folder, archive) or (error("last-number", **waiting.about) if waiting else None)

    def require_the_right_to_issue(self, archive: Archive) -> str | None:
        """Raise unless this folder may issue, inside a transaction. Returns the lab's id, if it has one."""
        if obstacle := self.why_it_must_not_issue(archive):
            raise XrfcalError(obstacle)
        known = home.read(self.folder)
        return known.lab if known else None

    @contextmanager
    def changing_archive(self) -> Iterator[Archive]:
        """One transaction on the archive, which is begun if the lab never had one. Raises if it is lost."""
        self.prepared().archive().close()
        with Archive(self.archive_path, create=True) as archive, archive.changing():
            if not self.is_example:
                archive_marker.mark(self.folder, self.settings.first_number)
            yield archive

    def lost_archive_finding(self) -> Finding | None:
        try:
            self.archive().close()
        except XrfcalError as trouble:
            if trouble.findings[0].code != "archive-missing":
                raise
            return trouble.findings[0]
        return None

    @property
    def copies(self) -> Path:
        return self.folder / "certificates"

    @property
    def forms(self) -> list["TaughtForm"]:
        if not self.form_sources:
            return []
        from .._records.taught.form import loads

        return [loads(name, source) for name, source in self.form_sources]

    def form_path(self, name: str) -> Path:
        return self.folder / "forms" / f"{name}.toml"

    def template_path(self, name: str) -> Path:
        own = self.folder / "templates" / f"{name}.docx"
        return own if exists(own) else bundled(f"templates/{name}.docx")

    def own_files(self) -> dict[str, bytes]:
        """The lab's settings, taught forms, templates and pictures, by their paths in the folder."""
        names = (*(f"templates/{name}.docx" for name in WORD_FILES), *PICTURES.values())
        files = {name: read_whole(self.folder / name) for name in names if exists(self.folder / name)}
        files |= {f"forms/{name}.toml": source for name, source in self.form_sources}
        return files if self.source is None else files | {SETTINGS_FILE: self.source}

    def picture(self, name: str) -> bytes:
        """The lab's logo or its accreditation mark. Empty if it has none."""
        path = self.folder / PICTURES[name]
        return read_whole(path) if exists(path) else b""

    def set_picture(self, name: str, png: bytes) -> None:
        """Empty bytes remove it."""
        path = self.folder / PICTURES[name]
        if png:
            replace_file(path, png)
        else:
            with writing(path):
                path.unlink(missing_ok=True)

    def install_template(self, name: str, data: bytes) -> None:
        """Install a template. The present one stays beside it, under a dated name."""
        path = self.folder / "templates" / f"{name}.docx"
        if exists(path) and read_whole(path) != data:
            write_copy(path.with_stem(f"{name} {datetime.date.today()}"), read_whole(path))
        replace_file(path, data)

    def settings_of(self, archive: Archive, number: str) -> Settings:
        """The settings that a certificate was issued with, or today's if it has none archived."""
        entry = archive.files(number).get("settings")
        return parse(archive.read(entry).data) if entry else self.settings

    def method(self, rounding: str | None = None, rule: str | None = None) -> Method:
        settings = self.settings
        return Method(
            rounding=Rounding(rounding or settings.rounding),
            rule=Rule(rule or settings.rule),
            register=settings.materials,
            allow_same_person=settings.allow_same_person,
            spec_title=settings.spec_title,
            spec_code=settings.spec_code,
            spread=SpreadRule.COMBINED,
            cmc=settings.cmc,
            limits=settings.limits,
            checked_by_account=self.has_accounts,
            u_before_adjustment=True,
        )

    @property
    def materials_in_use(self) -> list[Standard]:
        return [entry for entry in self.settings.materials if is_in_use(entry, datetime.date.today())]

    def form_languages(self, lang: str) -> tuple[str, ...]:
        """The languages of the lab's internal papers: Chinese alone or with English, but never English alone."""
        chosen = self.settings.form_language
        is_chinese = chosen is FormLanguage.CHINESE or (chosen is FormLanguage.AUTO and lang == "zh")
        return ("zh",) if is_chinese else LANGUAGES

    def blank_form(self, lang: str) -> bytes:
        from .._records import form

        languages = self.form_languages(lang)
        basis, limits = self.settings.specification, self.settings.limits
        return form.workbook(
            [form.Prefill()], self.materials_in_use, basis, languages, limits, has_accounts=self.has_accounts
        )

    def require_identity(self) -> None:
        needed = (key for key in NEEDED_TO_ISSUE if not (self.has_accounts and key == "approver"))
        empty = [key for key in needed if not getattr(self.settings, key)]
        if empty:
            raise XrfcalError(*(error("settings.empty", key=key) for key in empty))

    def update(self, values: Mapping[str, object], materials: Sequence[Mapping[str, str]]) -> None:
        from .editing import edited

        assert self.source is not None
        replace_file(self.folder / SETTINGS_FILE, edited(self.source, values, materials))
