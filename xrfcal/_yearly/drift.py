"""Whether a lot of reference material has changed, as seen by all the analyzers that measured it. The rule is ours."""

import datetime
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from .._calibration.checks.traceability import code_key
from .._calibration.method.specification import BLANK_BELOW
from . import LEAST_USES
from .table import valid

_STANDARD_ERRORS = 3.3
_NOISE, _RELATIVE_NOISE = 0.005, 0.02  # mg/kg, and a share of the certified value
_ONE_LOT = ["certified", "code_key", "lot_key"]
_TOGETHER = 0.5  # the share of a lot's uses by which another lot counts as used with it


@dataclass(frozen=True)
class Lot:
    """One lot of a material, with its uses. Contents are in mg/kg."""

    code: str
    lot: str
    certified: float
    expanded: float | None
    numbers: frozenset[str] = field(repr=False)  # of the certificates that used it
    first: datetime.date
    last: datetime.date
    customers: list[str] = field(repr=False)
    dates: list[datetime.date] = field(repr=False)  # and `values`: its content as the other materials place it
    values: list[float] = field(repr=False)
    is_below: bool = False  # its content is known only to be below `certified`
    change: float | None = None  # over its period of use; None if it is not judged
    not_judged: str = ""  # why not: a key of [yearly] in the catalogues
    standard_errors: float = 0  # of its slope
    drifts: bool = False

    @property
    def uses(self) -> int:
        return len(self.numbers)

    @property
    def moves(self) -> bool:
        """Whether its line moves clearly and by more than its U. Another lot's drift can be the cause."""
        if self.change is None or self.expanded is None:
            return False
        return abs(self.change) > self.expanded and self.standard_errors > _STANDARD_ERRORS


def lots(table: pd.DataFrame) -> list[Lot]:
    """Each lot that the valid certificates used, by certified value."""
    used = valid(table)
    if used.empty:
        return []
    used = _with_their_lots(used[used["item"] != "before"])
    used = used.drop_duplicates(["number", *_ONE_LOT])  # the repeatability repeats a point's material
    found = [_lot(rows) for _, rows in used.assign(value=_placed(used)).groupby(_ONE_LOT)]
    return [replace(lot, drifts=_drifts(lot, found)) for lot in found]


def _with_their_lots(used: pd.DataFrame) -> pd.DataFrame:
    """A lot is known by its number, or else by its expiry. Rows of one expiry share the only number given."""
    alike = used["lot"].where(used["lot"] != "").groupby([used[name] for name in ("certified", "code_key", "expiry")])
    lot = used["lot"].mask(alike.transform("nunique") == 1, alike.transform("first"))
    return used.assign(lot=lot, lot_key=lot.map(code_key).where(lot != "", used["expiry"]))


def _placed(used: pd.DataFrame) -> pd.Series:
    """Each material's content, read off the weighted line through its record's other materials.

    The analyzer's gain and offset drop out. It is NaN where the others give no rising line.
    """
    x, y = used["certified"], used["mean"]
    weight = 1 / (_NOISE**2 + (_RELATIVE_NOISE * x) ** 2)
    own = pd.DataFrame({"w": weight, "x": weight * x, "y": weight * y, "xx": weight * x * x, "xy": weight * x * y})
    others = own.groupby(used["number"]).transform("sum") - own
    spread = others["w"] * others["xx"] - others["x"] ** 2
    has_a_line = spread > 1e-9 * others["w"] * others["xx"]
    gain = (others["w"] * others["xy"] - others["x"] * others["y"]) / spread.where(has_a_line)
    offset = (others["y"] - gain * others["x"]) / others["w"]
    return (y - offset) / gain.where(gain > 0)


def _lot(rows: pd.DataFrame) -> Lot:
    first, placed = rows.iloc[0], rows.dropna(subset="value")
    found = Lot(
        code=min(rows["code"], key=len),
        lot=first["lot"],
        certified=float(first["certified"]),
        expanded=next(iter(rows["material_U"].mode()), None),
        is_below=bool(first["is_below"]),
        numbers=frozenset(rows["number"]),
        first=rows["date"].min().date(),
        last=rows["date"].max().date(),
        customers=list(rows.sort_values("date", kind="stable")["customer"].unique()),
        dates=list(placed["date"].dt.date),
        values=list(placed["value"]),
    )
    is_a_blank = (rows["item"] == "blank").all() or found.certified < BLANK_BELOW
    reasons = {
        "is-a-blank": is_a_blank,
        "few-uses": found.uses < LEAST_USES,
        "few-placed": len(placed) < LEAST_USES,
        "one-day": placed["date"].nunique() < 2,
        "no-u": found.expanded is None,
    }
    if reason := next((key for key in reasons if reasons[key]), ""):
        return replace(found, not_judged=reason)
    days = (placed["date"] - placed["date"].min()).dt.days
    (slope, _), covariance = np.polyfit(days, placed["value"], 1, cov=True)
    standard_errors = abs(slope) / max(np.sqrt(covariance[0, 0]), 1e-12)
    return replace(found, change=float(slope * days.max()), standard_errors=float(standard_errors))


def _drifts(one: Lot, every: list[Lot]) -> bool:
    """A drifting material shifts the others' lines, so only the clearest of those that are used together is named."""
    together = (lot for lot in every if len(lot.numbers & one.numbers) >= _TOGETHER * one.uses)
    return one.moves and all(lot.standard_errors <= one.standard_errors for lot in together)
