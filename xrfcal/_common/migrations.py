"""Bring what earlier releases stored to today's shape, as it is loaded. Nothing else knows the older shapes.

The archive's tables have their migrations in `_archive/schema.py`, and lab.toml has its own in `lab_log.upgraded`.
"""

from typing import Any

Stored = dict[str, Any]
_LIMITS_BEFORE_THEY_WERE_STORED = {
    "mid_from": "0.2",
    "high_from": "0.4",
    "low": "0.05",
    "mid": "25",
    "high": "15",
    "rsd": "10",
    "detection_limit": "0.05",
}


def of_inputs(stored: Stored) -> Stored:
    """A certificate's values and method."""
    stored["method"].setdefault("limits", _LIMITS_BEFORE_THEY_WERE_STORED)
    return stored


def of_an_entry(stored: Stored) -> Stored:
    """An entry of the worklist."""
    if "seen" in stored:
        stored["config_digest"] = stored.pop("seen")
    if "confirmed" in stored:  # all its doubts had one reason
        reason = stored.pop("confirmation")
        stored["confirmations"] = [{"key": key, "reason": reason} for key in stored.pop("confirmed")]
    stored.pop("may_replace", None)  # its questions about files of one name
    stored["trip"] = stored.get("trip") or stored["sha256"]
    return stored


def of_a_form(stored: Stored) -> Stored:
    """A taught form."""
    if stored["format"] < 3:
        stored["corrected_labels"] = stored.pop("telltales")
        stored.setdefault("labels", [])
    return stored
