"""Lift a signature or a seal off its paper, which may be grey, unevenly lit, specked, or lie on a desk."""

from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage
from scipy.sparse.csgraph import connected_components

Array = np.ndarray[Any, Any]

_PAPER_SIDE = 200  # pixels; the light changes slowly, so the paper is estimated on a small copy
_WIDEST_INK = 41  # of those pixels. Anything dark that is wider is a shadow or the desk.
_DARKEST_PAPER = 0.45  # of the brightest
_FAINTEST_INK = 0.2  # of the light that it takes away
_MAP_SIDE = 1000  # pixels of the map on which strokes are grouped
_MOST_STROKES = 500
_REACH = 4  # two strokes belong together if the gap between them is at most this many times the smaller one
_SPECK = 0.02  # of the writing's size
_LEAST_WRITING = 0.025  # of the picture's size
_ALPHA_STEP = 17  # 16 levels are smooth enough to print, and keep the file small


def cut_out(picture: Image.Image) -> Image.Image | None:
    """The writing alone, cut to its edges, as the colours that it would have on white paper. None if there is none."""
    on_white = Image.new("RGB", picture.size, "white")
    on_white.paste(picture, mask=picture)
    evened = _evenly_lit(on_white)
    darkness = 255 - evened.min(axis=2)
    inked = darkness[darkness > 255 * _FAINTEST_INK]
    if not inked.size:
        return None
    is_ink = darkness > max(255 * _FAINTEST_INK, 0.4 * float(np.percentile(inked, 75)))
    belongs = _writing_mask(is_ink)
    if belongs is None:
        return None
    rows, columns = ndimage.find_objects((is_ink & belongs).view(np.uint8))[0]
    return Image.fromarray(np.where(belongs[rows, columns, None], evened[rows, columns], np.uint8(255)))


def _evenly_lit(picture: Image.Image) -> Array:
    """The picture divided by its paper's colour, which whitens the paper and any area too dark to be paper."""
    small = picture.copy()
    small.thumbnail((_PAPER_SIDE, _PAPER_SIDE), Image.Resampling.BOX)
    room = _WIDEST_INK
    padded = np.pad(np.asarray(small), ((room, room), (room, room), (0, 0)), mode="edge")
    paper = ndimage.grey_closing(padded, (_WIDEST_INK, _WIDEST_INK, 1))[room:-room, room:-room]
    paper = ndimage.grey_erosion(paper, (5, 5, 1))  # so that the edge of a shadow counts as shadow
    brightness = paper.min(axis=2)
    paper[brightness < _DARKEST_PAPER * brightness.max()] = 0
    evened = np.array(picture)
    for channel in range(3):
        light = np.asarray(Image.fromarray(paper[:, :, channel]).resize(picture.size, Image.Resampling.BILINEAR))
        share = (evened[:, :, channel].astype(np.uint16) + 1) * np.uint16(255) // (light.astype(np.uint16) + 1)
        evened[:, :, channel] = np.minimum(share, 255)
    return evened


def _writing_mask(is_ink: Array) -> Array | None:
    """A mask of the largest group of strokes, or None. Specks, holes and the edges of a scan are left out."""
    step = -(-max(is_ink.shape) // _MAP_SIDE)
    coarse = ndimage.maximum_filter(is_ink, step + 4)[::step, ::step]  # also joins the pieces of a broken stroke
    labels, _ = ndimage.label(coarse, np.ones((3, 3)))
    boxes = np.array([(r.start, c.start, r.stop, c.stop) for r, c in ndimage.find_objects(labels)])
    sizes = (boxes[:, 2:] - boxes[:, :2]).max(axis=1) - 4 // step
    strokes = np.array(
        [at for at in np.argsort(-sizes)[:_MOST_STROKES] if not _is_an_edge(boxes[at], labels.shape)], int
    )
    if not len(strokes) or sizes[strokes].max() < _LEAST_WRITING * max(labels.shape) / 2:
        return None
    strokes = strokes[sizes[strokes] > _SPECK * sizes[strokes].max()]
    group = strokes[_largest_group(boxes[strokes], sizes[strokes])]
    size = (boxes[group, 2:].max(axis=0) - boxes[group, :2].min(axis=0)).max()
    if size < _LEAST_WRITING * max(labels.shape):
        return None
    kept = np.isin(labels, group[sizes[group] > min(_SPECK * size, sizes[group].max() / 2)] + 1)
    return kept.repeat(step, axis=0).repeat(step, axis=1)[: is_ink.shape[0], : is_ink.shape[1]]


def _is_an_edge(box: Array, shape: tuple[int, ...]) -> bool:
    """Whether a stroke is a long thin line near the picture's side: the edge of the paper or the scanner's lid."""
    top, left, bottom, right = box / np.array([*shape, *shape])
    height, width = box[2:] - box[:2]
    if height < 0.03 * width:
        return bool(right - left > 0.6 and (bottom < 0.1 or top > 0.9))
    return bool(width < 0.03 * height and bottom - top > 0.6 and (right < 0.1 or left > 0.9))


def _largest_group(boxes: Array, sizes: Array) -> Array:
    """A mask of the strokes that are in the group whose squared sizes add up to the most."""
    gaps = np.maximum(boxes[:, None, :2] - boxes[None, :, 2:], boxes[None, :, :2] - boxes[:, None, 2:]).max(axis=2)
    _, groups = connected_components(gaps <= _REACH * np.minimum.outer(sizes, sizes), directed=False)
    is_in_it: Array = groups == np.bincount(groups, weights=sizes.astype(float) ** 2).argmax()
    return is_in_it


def on_clear_paper(writing: Image.Image, size: tuple[int, int]) -> Image.Image:
    """The writing at this size on a transparent ground, in one or two flat inks of varying opacity, with no noise."""
    original = 255 - np.asarray(writing).min(axis=2)
    strength = float(np.percentile(original[original > original.max() / 2], 70))  # which thin strokes lose in shrinking
    taken = 255 - np.asarray(writing.resize(size), float)  # the light that each pixel takes away, by colour
    darkness = taken.max(axis=2)
    full = float(np.percentile(darkness[darkness >= darkness.max() / 3], 70))
    is_solid = darkness >= full / 2
    first = np.median(taken[darkness >= full], axis=0)
    inks = np.broadcast_to(first, taken.shape).copy()
    is_another = np.abs(taken / np.maximum(darkness, 1)[:, :, None] - first / max(first.max(), 1)).max(axis=2) > 0.5
    if (is_another & is_solid).sum() > 0.05 * is_solid.sum():
        inks[is_another] = np.median(taken[is_another & is_solid], axis=0)
    cover = np.clip((darkness / max(full, 1) - 0.15) / 0.7, 0, 1)
    alpha = np.round(cover * 255 / _ALPHA_STEP) * _ALPHA_STEP
    inks[alpha == 0] = first
    inks = np.minimum(inks * max(1, strength / max(first.max(), 1)), 255)
    return Image.fromarray(np.dstack([255 - inks, alpha]).astype(np.uint8))
