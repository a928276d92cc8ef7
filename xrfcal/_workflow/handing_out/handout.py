"""Copies that say so if they are no longer valid, and the code by which a label is looked up."""

import unicodedata
from pathlib import PurePath
from urllib.parse import quote, unquote

from ..._archive.events.chain import File
from ..._archive.store import Archive, Certificate, Status
from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..._documents.engine import stamps

DOCUMENTS = ("certificate", "record", "pdf")
_PREFIX, _CHECK_DIGITS = "XRFCAL:", 8
_AS_TYPED = str.maketrans("、。—", "/.-", "'")  # pinyin also gets apostrophes between its syllables


def copy_to_hand_out(archive: Archive, number: str, file_kind: str) -> File | None:
    """A certificate's file as archived. The documents of a void or replaced one are stamped and named so."""
    certificate = archive.get(number)
    if not (entry := archive.files(certificate.number).get(file_kind)):
        return None
    file = archive.read(entry)
    if certificate.status == Status.VALID or file_kind not in DOCUMENTS:
        return file
    if certificate.status == Status.VOID:
        word, line = "作废 VOID", "本证书已作废 This certificate is VOID"
    else:
        word, current = "已被替代 SUPERSEDED", archive.current(certificate)
        line = (
            f"本证书已被替代 SUPERSEDED by {current.number}"
            if current
            else "已被替代，现无有效版本 SUPERSEDED, none valid"
        )
    stamp = stamps.on_pdf if file_kind == "pdf" else stamps.on_word
    return File(f"{word.replace(' ', '_')}_{PurePath(file.name).name}", stamp(file.data, line, word))


def label_code(archive: Archive, number: str) -> str:
    """The text of a label's QR code. It is ASCII, and its digits tell it from another lab's of the same number."""
    return f"{_PREFIX}{quote(number, safe='/()')}:{archive.files(number)['certificate']['sha256'][:_CHECK_DIGITS]}"


def _as_scanned(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).split()).replace("——", "_").translate(_AS_TYPED)


def is_a_label(text: str) -> bool:
    return _as_scanned(text).upper().startswith(_PREFIX)


def scanned(archive: Archive, text: str) -> Certificate:
    """The certificate for a label's code, however an input method has left it, or for a bare number."""
    code = _as_scanned(text)
    if not is_a_label(text):
        return archive.get(text)
    if not code.isascii():  # some letters have become Chinese words
        raise XrfcalError(error("not-archived.input-method"))
    number, _, digits = code[len(_PREFIX) :].rpartition(":")
    certificate = archive.get(unquote(number or digits))
    if not label_code(archive, certificate.number).endswith(f":{digits.lower()}"):
        raise XrfcalError(error("not-archived.label", number=certificate.number))
    return certificate
