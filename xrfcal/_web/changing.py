"""Change the lab's settings, forms or templates from a page."""

from collections.abc import Callable
from contextlib import suppress

from flask import g, request

from .._common.errors import XrfcalError
from .._lab.folder import LabFolder
from .._workflow.lab import lab_log
from .._workflow.review.foresight import would_lapse
from .context import actor, lab, lab_config, state, tell_done, work_items
from .views.wording import record_and_file


class SendsRecordsBackError(Exception):
    """A change was not made, since it would send records back and nobody has said yes to that."""

    def __init__(self, records: list[str]) -> None:
        super().__init__()
        self.records = records


def change_the_lab(change: Callable[[LabFolder], object]) -> None:
    """Make a change, and log it as this person's with the reviews that lapse by it. It asks first if any would."""
    listed = []
    with suppress(XrfcalError):  # a damaged worklist or template must keep nobody from mending the lab
        listed = work_items() if g.person and "sure" not in request.form else []
    if lapsing := would_lapse(lab(), change, listed):
        raise SendsRecordsBackError(list(map(record_and_file, lapsing)))
    with lab_log.made_by(state().folder, actor()):
        change(lab())
    g.lab = None
    with suppress(XrfcalError):  # a lapse shows all the same, and is logged with the record's next step
        if g.person:
            items = work_items()
            state().service.log_lapses(items, lab_config())
            if lapsed := sum(item.has_lapsed for item in items):
                tell_done("lapsed", n=lapsed)
