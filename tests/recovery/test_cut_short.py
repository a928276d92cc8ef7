"""A lab.toml that was cut short stops everything, and one that is short on purpose stops nothing."""

import contextlib
from pathlib import Path

import pytest

import xrfcal
from tests.support import EXAMPLE, YEAR, another, number, register_materials, saved

SETTINGS = Path("lab.toml")
SHORT = 'name = "甲所"\naddress = "甲路"\napprover = "丁"\n'.encode()

pytestmark = pytest.mark.usefixtures("lab")


def edit():
    SETTINGS.write_bytes(SETTINGS.read_bytes().replace(b'"XRF-{', b'"JZ-{').replace(b'= "spec"', b'= "two-digit"'))


def forget():
    """As in a lab of version 0.2.0 that never opened the workbench."""
    Path(".last-good-lab.toml").unlink()


@pytest.mark.parametrize("history", ["issued", "only in the archive", "cut in the first save", "none"])
def test_wherever_it_is_cut_the_lab_keeps_its_numbering_and_rounding_or_stops(history):
    edit()
    if history in ("issued", "only in the archive"):
        xrfcal.issue(EXAMPLE)
    if history in ("only in the archive", "none"):
        forget()
    whole = SETTINGS.read_bytes()
    line_ends = [at + step for at, byte in enumerate(whole) if byte == ord("\n") for step in (0, 1)]
    opened = 0
    for length in (*range(0, len(whole), 23), *line_ends):
        SETTINGS.write_bytes(whole[:length])
        with contextlib.suppress(xrfcal.XrfcalError):
            settings = xrfcal.Lab.open()._inner.settings
            assert settings.number_pattern[:2] == "JZ", length
            assert settings.rounding == "two-digit", length
            opened += 1
    assert opened  # those that lack only the comments at the end


def test_commands_and_python_name_the_cause_and_spend_no_number(run):
    whole = SETTINGS.read_bytes()
    SETTINGS.write_bytes(whole[: whole.index(b"# ---- \xe8\xaf\x81")])
    assert "cut short" in run("issue", EXAMPLE).err
    with pytest.raises(xrfcal.XrfcalError, match="cut short"):
        xrfcal.issue(EXAMPLE)
    SETTINGS.write_bytes(Path(".last-good-lab.toml").read_bytes())
    assert xrfcal.issue(EXAMPLE)[0].number == number(1)


@pytest.mark.parametrize("way", ["written anew", "without its materials", "said to be meant"])
def test_a_file_that_is_short_on_purpose_works(way):
    edit()
    without = SETTINGS.read_bytes()
    register_materials(expiry="2028-06-30")
    xrfcal.issue(EXAMPLE)
    shortened = without[: without.index(b"rounding =")] + "# 完\n".encode()
    SETTINGS.write_bytes({"written anew": SHORT, "without its materials": without}.get(way, shortened))
    (outcome,) = xrfcal.issue(saved("a.xlsx", **another(1)))
    assert outcome.number == (number(1) if way == "written anew" else f"JZ-{YEAR}-0002")


def test_a_short_file_that_a_lab_has_always_had_works():
    forget()
    SETTINGS.write_bytes(b"format = 1\n" + SHORT)
    assert xrfcal.issue(EXAMPLE)[0].number == number(1)


@pytest.mark.parametrize("lines", [10, 25, 40])
def test_a_line_that_was_added_in_the_failed_save_hides_nothing(lines):
    SETTINGS.write_bytes(b"".join([b"# a note\n", *SETTINGS.read_bytes().splitlines(keepends=True)[:lines]]))
    with pytest.raises(xrfcal.XrfcalError, match="cut short"):
        xrfcal.Lab.open()
