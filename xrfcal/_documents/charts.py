"""The reports' charts, on matplotlib. They are lettered with symbols only, so they need no Chinese font."""

import datetime
import io
import threading
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from matplotlib.figure import Figure

INK, EDGE, ALARM = "#1b4f72", "#7da888", "#b3261e"
_MOST_BARS, _CROWDED = 10, 1000
_DRAWING = threading.Lock()  # matplotlib's parser of mathematical text is shared


def saved(drawn: Figure) -> bytes:
    for axes in drawn.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
    output = io.BytesIO()
    with _DRAWING:
        drawn.savefig(output, format="png", dpi=200)
    return output.getvalue()


@lru_cache(maxsize=2)  # the example's is drawn whenever the templates are tried
def share_chart(labels: tuple[str, ...], shares: tuple[float, ...]) -> bytes:
    """A bar chart of the largest shares of the variance, as PNG."""
    largest = sorted(zip(shares, labels, strict=True), key=lambda pair: pair[0])[-_MOST_BARS:]
    drawn = Figure(figsize=(6.3, 0.7 + 0.2 * len(largest)), layout="constrained")
    axes = drawn.subplots()
    bars = axes.barh([label for _, label in largest], [share for share, _ in largest], color=INK, height=0.65)
    axes.bar_label(bars, fmt="%.1f", padding=3, fontsize=8)
    axes.set_xlabel(r"$(c_i\,u_i)^2\,/\,u_\mathrm{c}^2$  (%)")
    axes.margins(x=0.08, y=0.03)
    return saved(drawn)


def line_chart(
    x: Sequence[float], y: Sequence[float], residuals: Sequence[float], line: tuple[float, float], c0: float
) -> bytes:
    """A calibration line (intercept, slope) with the sample on it, above its residuals, as PNG."""
    drawn = Figure(figsize=(6.3, 3.3), layout="constrained")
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
    return saved(drawn)


@lru_cache(maxsize=2)  # likewise
def drift_chart(
    dates: tuple[datetime.date, ...],
    values: tuple[float, ...],
    certified: float,
    expanded: float | None,
    *,
    has_a_line: bool,
) -> bytes:
    """A material's content in each calibration, on the band of its certified value and U, as PNG."""
    drawn = Figure(figsize=(6.3, 1.9), layout="constrained")
    axes, days = drawn.subplots(), np.array([date.toordinal() for date in dates])
    axes.axhspan(certified - (expanded or 0), certified + (expanded or 0), color=EDGE, alpha=0.25, linewidth=0)
    axes.axhline(certified, color=EDGE)
    axes.plot(days, values, "o", color=INK, markersize=3, alpha=0.6 if len(days) < _CROWDED else 0.2, markeredgewidth=0)
    ends = [days.min(), days.max()]
    if has_a_line:
        axes.plot(ends, np.polyval(np.polyfit(days - ends[0], values, 1), [0, ends[1] - ends[0]]), color=ALARM)
    ticks = np.unique(np.linspace(ends[0], ends[1], 5).round().astype(int))
    axes.set_xticks(ticks, [str(datetime.date.fromordinal(int(day))) for day in ticks])
    room = max(1, 0.07 * (ends[1] - ends[0]))
    axes.set(xlim=(ends[0] - room, ends[1] + room), ylabel="$C$ / (mg/kg)")
    return saved(drawn)
