"""The files of a record, a certificate or a lot: add, describe, withdraw and show them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path

from flask import Blueprint, Response, abort, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import FileStorage

from ..._archive import attachments
from ..._archive.attachments import Adder, Attachment, Owner
from ..._archive.events.chain import File
from ..._archive.store import Archive
from ..._calibration.findings import error, notice
from ..._calibration.record import Standard
from ..._common.errors import XrfcalError
from ..._common.media import media_type_of
from ..._workflow import attaching
from ..._workflow.review import rules
from ..._workflow.review.work_item import WorkItem
from ..context import actor, archive, download, lab, lab_config, prepared, state, tell, tell_done, typed, work_items

pages = Blueprint("attachments", __name__)
_SIDES = {"thumbnail": 240, "large": 1800}  # pixels
_SHOWN_AS_THEY_ARE = re.compile("image/(?:jpeg|png|gif|webp|bmp)|application/pdf")


def of_item(held: Archive, item: WorkItem) -> list[Attachment]:
    owners = _owners_of_item(held, item)
    return attachments.of_certificate(held, item.issued.number) if item.issued else attachments.listed(held, owners)


def _owners_of_item(held: Archive, item: WorkItem) -> list[Owner]:
    if item.issued:
        return _owners_of_certificate(held, item.issued.number)
    inherited = attaching.owners_so_far(held, item.entry.amends, "")
    return [*inherited, attachments.of_case(item.entry.case, item.header.record_no or item.entry.file)]


def _owners_of_certificate(held: Archive, number: str) -> list[Owner]:
    return [*attachments.owners_of(held, number), attachments.of_number(held.get(number).number)]


def _lot() -> Standard:
    lots = (entry for entry in lab().settings.materials if attachments.of_lot(entry).name == typed("lot"))
    return next(lots, None) or abort(404)


@contextmanager
def _changing() -> Iterator[tuple[Adder, list[Attachment]]]:
    """One transaction on the files of the record, the certificate or the lot that the request names."""
    with state().service.lock:
        item = _item() if typed("case") else None
        if item and not item.issued:
            # What is approved includes its attachments, so they change only while the record is its calibrator's.
            if obstacle := rules.obstacle("choose", item, g.person, lab().settings):
                raise XrfcalError(obstacle)
            state().service.log_lapses([item], lab_config())
        with archive() as held:
            if item:
                owners = _owners_of_item(held, item)
            else:
                owners = (
                    _owners_of_certificate(held, typed("number"))
                    if typed("number")
                    else attachments.owners_of_lot(_lot())
                )
            if not item or item.issued:
                attaching.require_the_lab_itself(lab(), held)
        with attaching.changing(lab(), owners, actor()) as found:
            yield found


def _item() -> WorkItem:
    for item in work_items():
        if item.entry.case == typed("case"):
            return item
    raise XrfcalError(error("review-outdated"))


def _back() -> ResponseReturnValue:
    if typed("case"):
        return redirect(url_for("record.page", wanted=_item().entry.id), 303)
    if typed("number"):
        return redirect(url_for("archive.certificate", number=typed("number")), 303)
    return redirect(url_for("attachments.lot", lot=typed("lot")), 303)


@pages.post("/attachments")
def add() -> ResponseReturnValue:
    uploads = [upload for upload in request.files.getlist("files") if upload.filename not in (None, "", "~$")]
    if not uploads:
        raise XrfcalError(error("usage.no-attachment"))
    with _changing() as (adder, _):
        for upload in uploads:
            name = re.split(r"[/\\]", upload.filename or "")[-1]
            adder.add(File(name, upload.read()))
    tell(notice("picture.attached-damaged", name=upload.filename) for upload in uploads if _is_damaged(upload))
    tell_done("attached", n=len(uploads))
    return _back()


def _is_damaged(upload: FileStorage) -> bool:
    from ..._documents.images.previews import preview

    upload.seek(0)
    data = upload.read()
    try:
        if _SHOWN_AS_THEY_ARE.fullmatch(media_type_of(data)):
            prepared(partial(preview, data, _SIDES["thumbnail"], is_a_thumbnail=True))
    except XrfcalError:
        return True
    return False


@pages.post("/attachments/change")
def change() -> ResponseReturnValue:
    with _changing() as (adder, known):
        wanted = next((file for file in known if file.id == request.form.get("file", type=int)), None) or abort(404)
        if "withdraw" in request.form:
            adder.withdraw(wanted, typed("reason"))
        else:
            adder.describe(wanted, typed("note"), original="original" in request.form)
    tell_done("file-withdrawn" if "withdraw" in request.form else "file-described", name=wanted.name)
    return _back()


@pages.get("/materials/lot")
def lot() -> ResponseReturnValue:
    with archive() as held:
        files = attachments.listed(held, attachments.owners_of_lot(_lot()))
    return render_template("lot.html", material=_lot(), lot=typed("lot"), attached=files)


def _wanted(held: Archive, wanted: int) -> Attachment:
    return attachments.by_id(held, min(wanted, 2**62)) or abort(404)


@pages.get("/attachments/<int:wanted>")
def file(wanted: int) -> ResponseReturnValue:
    """The file itself. Only a picture or a PDF opens in the browser."""
    with archive() as held:
        found = _wanted(held, wanted)
        is_shown = _SHOWN_AS_THEY_ARE.fullmatch(found.media_type) and "download" not in request.args
        return download(found.name, held.read(found.file).data, shown_as=found.media_type if is_shown else "")


@pages.get("/attachments/<int:wanted>/<any(thumbnail, large):size>.jpg")
def picture(wanted: int, size: str) -> ResponseReturnValue:
    with archive() as held:
        found = _wanted(held, wanted)
    if not found.media_type:
        abort(404)
    return Response(prepared(_preview, lab().archive_path, found.name, found.sha256, size), mimetype="image/jpeg")


@lru_cache(maxsize=64)
def _preview(path: Path, name: str, sha256: str, size: str) -> bytes:
    from ..._documents.images.previews import preview

    with Archive(path) as held:
        data = held.read({"name": name, "sha256": sha256}).data
    return preview(data, _SIDES[size], is_a_thumbnail=size == "thumbnail")
