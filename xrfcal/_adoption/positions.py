"""Where a picture or a text box stands, in mm."""

from .._documents.engine.tags import Element, W
from .._documents.pdf.built_in import vml
from .._documents.pdf.built_in.shapes import EMU, WP

Place = tuple[str, float | str, str, float | str]  # of a floating one's centre, as the filter `centred_at` takes it
_MM = 25.4 / 72  # in a point
_ORIGINS = {"text": ("column", "paragraph"), "char": ("character", "line")}  # VML's names, across and down


def width_and_place(holder: Element) -> tuple[float, Place | None]:
    """Those of a w:drawing or a w:pict. One that stands in its line has no place."""
    return _of_a_drawing(holder) if holder.tag == f"{W}drawing" else _of_an_older_one(holder)


def centre_of(holder: Element) -> tuple[float, float]:
    """Zero on an axis along which it has no offset."""
    _, across, _, down = width_and_place(holder)[1] or ("", 0, "", 0)
    return 0 if isinstance(across, str) else across, 0 if isinstance(down, str) else down


def _of_a_drawing(holder: Element) -> tuple[float, Place | None]:
    extent = next(holder.iter(f"{WP}extent"), holder)
    width, height = (int(extent.get(name, 0)) / EMU * _MM for name in ("cx", "cy"))
    positions = holder.findall(f"{WP}anchor/{WP}positionH") + holder.findall(f"{WP}anchor/{WP}positionV")
    if len(positions) != 2:
        return width, None
    across, down = (
        position.findtext(f"{WP}align")
        or round(int(position.findtext(f"{WP}posOffset") or 0) / EMU * _MM + size / 2, 1)
        for position, size in zip(positions, (width, height), strict=True)
    )
    return width, (positions[0].get("relativeFrom", "column"), across, positions[1].get("relativeFrom", "page"), down)


def _of_an_older_one(holder: Element) -> tuple[float, Place | None]:
    shape = next((child for child in holder if "shapetype" not in str(child.tag)), holder)
    box = vml.box_of(shape)
    if vml.css(shape).get("position") != "absolute":
        return box.width * _MM, None
    place: list[tuple[str, float | str]] = []
    for axis, ((origin, alignment), centre) in enumerate(
        ((box.across, box.left + box.width / 2), (box.down, box.top + box.height / 2))
    ):
        origin = _ORIGINS[origin][axis] if origin in _ORIGINS else "page" if "-" in origin else origin
        place.append((origin, round(centre * _MM, 1) if alignment == "absolute" else alignment))
    return box.width * _MM, (*place[0], *place[1])
