"""Charts, on matplotlib. They are lettered with symbols only, so they need no Chinese font."""

import datetime
import io
import threading
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter, date2num
from matplotlib.figure import Figure

from .._calibration import specification as spec
from .._calibration.results import Point
from .._calibration.specification import Band
from .._results.as_json import Json
from .symbols import minus

INK, BAND, EDGE, ALARM = "#1b4f72", "#e3efe6", "#7da888", "#b3261e"
_MARKERS = {"pass": "o", "fail": "X"}  # the shape tells the verdict too
_CERTIFIED = r"$C_\mathrm{s}$ / (mg/kg)"
_ABSOLUTE, _RELATIVE = r"$\Delta C$ / (mg/kg)", r"$\Delta C_\mathrm{r}$ / %"
_MOST_BARS = 10
_DRAWING = threading.Lock()  # matplotlib's parser of mathematical text is shared


def figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def saved(drawn: Figure, kind: str) -> bytes:
    for axes in drawn.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
    output = io.BytesIO()
    with _DRAWING:
        drawn.savefig(output, format=kind, dpi=200)
    return output.getvalue()


def _band(axes: Axes, edges: Sequence[float], limits: Sequence[float]) -> None:
    below = [-limit for limit in limits]
    axes.fill_between(edges, below, limits, color=BAND, linewidth=0)
    for line in (below, limits):
        axes.plot(edges, line, color=EDGE, linewidth=1, linestyle="--")
    axes.axhline(0, color="#999", linewidth=0.6)
    axes.set_xlim(edges[0], edges[-1])


def _mark(axes: Axes, x: float, y: float, expanded: float | None, verdict: str | None) -> None:
    colour = ALARM if verdict == "fail" else INK
    axes.errorbar(x, y, expanded, color=colour, marker=_MARKERS.get(verdict or "", "D"), capsize=4, linewidth=1.2)


def error_chart(points: Sequence[Point]) -> bytes:
    """Error against certified value, as SVG. The absolute and the relative errors have a panel each."""
    drawn = figure(7, 2.9)
    low, upper = drawn.subplots(1, 2, width_ratios=[1, 2.4])
    middle, high = float(spec.MID_BAND_FROM), float(spec.HIGH_BAND_FROM)
    limit = {band: float(value) for band, value in spec.ERROR_LIMIT.items()}
    end = 1.2 * max([2 * high, *(float(point.certified) for point in points)])
    _band(low, [0, middle], [limit[Band.LOW]] * 2)
    _band(upper, [middle - 0.02, high, high, end], [limit[Band.MID]] * 2 + [limit[Band.HIGH]] * 2)
    for point in points:
        axes, place = low if point.band is Band.LOW else upper, (float(point.certified), float(point.error))
        _mark(axes, *place, float(point.budget.expanded) if point.budget else None, point.verdict)
        axes.annotate(minus(point.reported.error), place, (7, 0), textcoords="offset points", va="center", fontsize=9)
    for axes, label in ((low, _ABSOLUTE), (upper, _RELATIVE)):
        axes.set(xlabel=_CERTIFIED, ylabel=label)
        axes.margins(y=0.15)
    return saved(drawn, "svg")


def history_chart(calibrations: Sequence[Json]) -> bytes:
    """Each band's error, the RSD and the detection limit over time, as SVG."""
    drawn = figure(11, 4.4)
    panels = drawn.subplot_mosaic([["low", "mid", "high"], ["repeatability", "detection_limit", "."]], sharex=True)
    drawn.set_layout_engine("constrained", wspace=0.08, hspace=0.08)
    days = [float(date2num(datetime.date.fromisoformat(each["date"]))) for each in calibrations]  # type: ignore[no-untyped-call]
    edges = [min(days) - 150, max(days) + 150]
    middle, high = spec.MID_BAND_FROM, spec.HIGH_BAND_FROM
    for name, label, title, limit in (
        ("low", _ABSOLUTE, f"< {middle} mg/kg", spec.ERROR_LIMIT[Band.LOW]),
        ("mid", _RELATIVE, f"{middle} ~ {high} mg/kg", spec.ERROR_LIMIT[Band.MID]),
        ("high", _RELATIVE, f"≥ {high} mg/kg", spec.ERROR_LIMIT[Band.HIGH]),
        ("repeatability", "RSD / %", "", spec.RSD_LIMIT),
        ("detection_limit", r"$C_\mathrm{L}$ / (mg/kg)", "", spec.DETECTION_LIMIT),
    ):
        axes = panels[name]
        _band(axes, edges, [float(limit)] * 2)
        for day, each in zip(days, calibrations, strict=True):
            for item in [point for point in each["points"] if point["band"] == name] if title else [each[name]]:
                value = next(item[key] for key in ("error", "rsd", "value") if key in item)
                if value is not None:
                    _mark(axes, day, value, item.get("U"), item["verdict"])
        axes.set_ylabel(label)
        axes.set_title(title, fontsize=10)
        axes.set_ylim(bottom=None if title else 0)
        locator = AutoDateLocator(minticks=2, maxticks=4)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(DateFormatter("%Y-%m"))  # type: ignore[no-untyped-call]
        axes.tick_params(labelbottom=True)
    return saved(drawn, "svg")


def share_chart(labels: Sequence[str], shares: Sequence[float]) -> bytes:
    """The largest shares of the variance, as PNG."""
    largest = sorted(zip(shares, labels, strict=True), key=lambda pair: pair[0])[-_MOST_BARS:]
    drawn = figure(6.3, 0.7 + 0.2 * len(largest))
    axes = drawn.subplots()
    bars = axes.barh([label for _, label in largest], [share for share, _ in largest], color=INK, height=0.65)
    axes.bar_label(bars, fmt="%.1f", padding=3, fontsize=8)
    axes.set_xlabel(r"$(c_i\,u_i)^2\,/\,u_\mathrm{c}^2$  (%)")
    axes.margins(x=0.08, y=0.03)
    return saved(drawn, "png")


def line_chart(
    x: Sequence[float], y: Sequence[float], residuals: Sequence[float], line: tuple[float, float], c0: float
) -> bytes:
    """A calibration line (intercept, slope) with the sample on it, above its residuals, as PNG."""
    drawn = figure(6.3, 3.3)
    above, below = drawn.subplots(2, sharex=True, height_ratios=[2, 1])
    ends = [min(*x, c0), max(*x, c0)]
    above.plot(ends, [line[0] + line[1] * end for end in ends], color=EDGE)
    above.plot(x, y, "o", color=INK, markersize=4)
    above.plot(c0, line[0] + line[1] * c0, "D", color=ALARM)
    above.annotate("$c_0$", (c0, line[0] + line[1] * c0), (6, -12), textcoords="offset points")
    above.set_ylabel("$y$")
    below.axhline(0, color=EDGE)
    below.plot(x, residuals, "o", color=INK, markersize=4)
    below.set(xlabel="$x$", ylabel=r"$y-\hat{y}$")
    below.margins(y=0.2)
    return saved(drawn, "png")
