from dataclasses import replace

import xrfcal
from tests.support import EXAMPLE
from xrfcal._calibration.identity.sameness import Marks


def test_a_changed_record_does_not_inherit_what_was_worked_out_from_the_old_one():
    (record,) = xrfcal.read(EXAMPLE)
    marks = Marks.of(record)
    changed = replace(record, header=replace(record.header, serial_no="A7"))
    assert Marks.of(record) is marks
    assert Marks.of(changed).serials != marks.serials
    assert record == xrfcal.read(EXAMPLE)[0]
