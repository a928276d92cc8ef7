"""The notes that the certificate and the completed record print, in both languages."""

from collections.abc import Sequence

from ..._calibration.evaluation import Evaluation
from ..._common.messages import LANGUAGES, say
from ..._results.notes import cmc_note
from ..common import Bilingual, FindingFields, words
from .fields import CertificateFields, typeset


def unprinted(fields: CertificateFields, printed: Sequence[object], *, states_conformity: bool) -> list[str]:
    """The lines to add to a document: each note whose own field no tag has printed, in both languages."""
    notes: list[tuple[tuple[str, ...], Bilingual]] = [((note.zh, note.en), note) for note in fields.rounding_notes]
    if states_conformity and fields.deviation_note.zh:
        notes.append(((fields.deviation_note.zh, fields.deviation_note.en), fields.deviation_note))
    for note in (fields.return_visit, fields.transcription):
        if note.zh:
            notes.append(((note.zh, note.en), note))
    for file in fields.attachments:
        notes.append(((file.sha256,), words("text.attachment", name=file.name, sha256=file.sha256)))
    for point in fields.before_adjustment:
        if point.U:
            notes.append(
                ((point.U,), words("text.u-before-at", certified=point.certified, U=f"{point.U} {point.unit}"))
            )
    for made in fields.corrections:
        values = {"before": made.before or "/", "after": made.after}
        signed = "，".join(filter(None, (made.by, made.date, made.reason)))
        zh, en = (
            say(lang, "text.corrected-to", name=getattr(made.name, lang), signed=signed, **values) for lang in LANGUAGES
        )
        notes.append(((made.before or made.after,), Bilingual(zh, en)))
    printed_objects, lines = set(map(id, printed)), []
    for texts, note in notes:
        if not printed_objects & set(map(id, texts)):
            lines += [note.zh, note.en]
    return lines


def for_the_record(evaluation: Evaluation, confirmation: str) -> tuple[FindingFields, ...]:
    """The record's notes on CMCs and confirmation. They pose as findings, so that older templates print them too."""
    notes = []
    for points, is_before in ((evaluation.points, False), (evaluation.before_adjustment, True)):
        for point in points:
            zh, en = (cmc_note(point, lang, before_adjustment=is_before) for lang in LANGUAGES)
            if zh:
                notes.append(typeset(zh, en))
    if confirmation:
        notes.append(words("text.confirmed", reason=confirmation))
    return tuple(FindingFields(words("level.notice"), "", note) for note in notes)
