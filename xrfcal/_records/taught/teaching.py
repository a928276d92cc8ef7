"""Make a taught form from an example: the finder's guess, the places that a person gives, and the form's fixed text."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import product

from ..._calibration.findings import error
from ..._common.errors import XrfcalError
from ..._sheets.cells import Sheet
from .. import reader
from ..finder import joining
from ..finder.sheet import pages, vocabularies
from ..guessing import guess_records
from ..layout import Layout, Place, Slot, Slots, relocated
from ..vocabulary import Synonyms
from . import applying, fixed, following, labelling, matching, notes, spares
from .drafts import FormDraft
from .form import TaughtForm


class Example:
    """A workbook's visible sheets, with the finder's guesses so far. Each click of a lesson needs the earlier ones."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.sheets = sheets
        self.guess = lru_cache(maxsize=256)(partial(_guess, sheets))


def draft_of(
    example: Example, given: Mapping[str, str], synonyms: Synonyms, forms: Sequence[TaughtForm] = ()
) -> FormDraft:
    """Correct the finder's guess for this example. A place that names no sheet is on the record's first.

    Each place also teaches its label, so the guess improves with it. A revision of one of the `forms` starts from that.
    """
    sheets = example.sheets
    by_name, vocabulary = {sheet.name: sheet for sheet in sheets}, vocabularies(synonyms)[0]
    labels, inherited = _from_an_earlier_form(sheets, forms)
    named_sheets = frozenset(name for name, place in product(by_name, given.values()) if f"{name}!" in place)

    def find(own: Synonyms) -> Layout:
        return example.guess(named_sheets, (*synonyms, *own))

    def applied(names: Sequence[str]) -> FormDraft:
        guess = find(labels)
        slots = dict(inherited) | {name: its_slots for name, its_slots in guess.slots.items() if name not in inherited}
        found = replace(guess, sheets=find(()).sheets, slots=slots)
        return applying.apply(by_name, vocabulary, found, {name: given[name] for name in names})

    fields = applying.in_order(given)
    for count, field in enumerate(fields, 1):
        labels = labelling.learnt(field, applied(fields[:count]), labels, find)
    draft = applied(fields)
    draft.guess, draft.learnt = replace(draft.guess, slots=find(()).slots), labels
    draft.corrected |= inherited.keys() & draft.slots.keys()
    _add_repeated_numbers(draft)
    notes.add(draft)
    spares.add(draft)
    return draft


def _from_an_earlier_form(sheets: Sequence[Sheet], forms: Sequence[TaughtForm]) -> tuple[Synonyms, Slots]:
    """Return the labels and places that still fit, of the form that these sheets are a revision of, if there is one."""
    alike = []
    for form, sheet in product(forms, sheets):
        alike += [(matching.resemblance(pattern, sheet), form, pattern, sheet) for pattern in form.sheets]
    if not any(share for share, *_ in alike):
        return (), {}
    form = max(alike, key=lambda match: match[0])[1]
    slots: dict[str, tuple[Slot, ...]] = {}
    for pattern in form.sheets:
        share, _, _, sheet = max((match for match in alike if match[2] is pattern), key=lambda match: match[0])
        if share:
            followed = following.followed_in_part(form, pattern, sheet)
            slots |= matching.slots_on(followed, sheet)
    labels = (label for label in form.labels if any(matching.has_labels([label], sheet) for sheet in sheets))
    return tuple(labels), slots


def _add_repeated_numbers(draft: FormDraft) -> None:
    """Add slots where another sheet repeats the record's number. Later copies must too: it tells whose sheet it is."""
    taken = {place.whole_cell for place in draft.all_places()}
    for field in ("record_no", "certificate_no", "serial_no"):
        own = draft.places(field)
        number = draft.text(own[0]) if own else ""
        others = {place.sheet for place in taken} - {place.sheet for place in own} if len(number) >= 4 else ()
        for name in sorted(others):
            for at, cell in draft.sheets[name].cells.items():
                match = re.search(rf"(?<![-0-9A-Za-z.]){re.escape(number)}(?![-0-9A-Za-z.])", cell.text)
                if match and Place(name, *at) not in taken | draft.free:
                    span = None if cell.text.strip() == number else match.span()
                    draft.slots[field] += (Slot((Place(name, *at, span),)),)


def _guess(sheets: Sequence[Sheet], named_sheets: frozenset[str], synonyms: Synonyms) -> Layout:
    """Return the layout of a record that the finder understands, or else of whatever it makes out on each sheet."""
    understood = [found.layout for found in guess_records(sheets, synonyms) if found.is_understood]
    named = [layout for layout in understood if named_sheets.intersection(layout.sheets)]
    if understood:
        return (named or understood)[0]
    by_name = {sheet.name: sheet for sheet in sheets}
    parts: list[Layout] = [Layout((sheets[0].name,), {})]
    for page in (page for sheet in sheets for page in pages(sheet, synonyms)[:1] if not page.is_derived):
        is_another_copy = len(page.layout.slots.keys() & {name for part in parts for name in part.slots}) > 2
        if not is_another_copy and joining.completeness(reader.read(page.layout, by_name)):
            parts.append(page.layout)
    return joining.joined(parts)


def form_of(name: str, draft: FormDraft) -> TaughtForm:
    used = {place.sheet for place in draft.all_places()}
    watched = spares.watched(draft)
    patterns = [fixed.pattern_of(sheet, draft, watched) for sheet in draft.sheets.values() if sheet.name in used]
    bare = next((pattern.name for pattern, _ in patterns if not pattern.fixed), None)
    if not patterns or bare is not None:
        raise XrfcalError(error("learn.no-text", name=bare) if patterns else error("learn.nothing"))
    as_gaps = {place: gap for _, renamed in patterns for place, gap in renamed.items()}
    slots = {field: relocated(own, lambda place: as_gaps.get(place, place)) for field, own in draft.slots.items()}
    corrected = frozenset((*_corrected_labels(draft), *(label for _, label in draft.learnt)))
    return TaughtForm(name, tuple(pattern for pattern, _ in patterns), slots, corrected, labels=draft.learnt)


def _corrected_labels(draft: FormDraft) -> Iterator[str]:
    """Yield the label at each place that the finder missed, and at each that it took wrongly."""
    taken = draft.all_places()
    for field in draft.corrected:
        guess = [place for slot in draft.guess.slots.get(field, ()) for place in slot.places if draft.text(place)]
        right = [place for place in draft.places(field) if draft.text(place)]
        for place in {*guess} ^ {*right}:
            yield from [text for _, text in notes.labels_of(place, taken, draft)][: 2 if "." in field else 1]
