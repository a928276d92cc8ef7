"""Conditions and loops in a Word template: what each tag takes with it, and what must stay."""

from collections.abc import Iterator, Sequence

from lxml import etree

from .tags import Element, Tag, TagError, W, own_texts

_ANCHOR = "xrfcal-anchor"
_OPENS, _CONTINUES, _CLOSES = ("if", "for"), ("else", "elif"), ("endif", "endfor")
# What a paragraph may carry besides its words.
_NON_TEXT = [f"{W}{name}" for name in ("sectPr", "drawing", "pict", "object", "fldChar", "footnoteReference", "sym")]
_RANGE_ENDS = [f"{W}{name}{end}" for name in ("bookmark", "commentRange", "perm") for end in ("Start", "End")]


def arrange(root: Element, tags: Sequence[Tag]) -> None:
    """Replace each paragraph, row, cell or run that stands for a tag by that tag. `tags` are `root`'s, in order."""
    ends = dict(_block_ends(tags))
    for at, end in ends.items():
        if tags[at].keyword in _OPENS:
            _check_block_span(tags[at], tags[end])
    # From the end, so that the tag that closes a block has its place by the time its else needs that.
    anchors: dict[int, Element] = {}
    for at in reversed(range(len(tags))):
        if tags[at].scope:
            anchors[at] = _replace_with_anchor(tags[at], anchors.get(ends.get(at, -1)))
    etree.strip_tags(root, _ANCHOR)  # which leaves their text in place


def _block_ends(tags: Sequence[Tag]) -> Iterator[tuple[int, int]]:
    """The index of each if, for and else, with that of its closing tag. Jinja reports those that have none."""
    open_blocks: list[list[int]] = []
    for at, tag in enumerate(tags):
        if tag.keyword in _OPENS:
            open_blocks.append([at])
        elif tag.keyword in _CONTINUES and open_blocks:
            open_blocks[-1].append(at)
        elif tag.keyword in _CLOSES and open_blocks:
            yield from ((opener, at) for opener in open_blocks.pop())


def _ancestor(tag: Tag, name: str) -> Element | None:
    return next(tag.node.iterancestors(W + name), None)


def _text(element: Element | None) -> str:
    return "".join(node.text or "" for node in element.iter(f"{W}t")) if element is not None else ""


def _check_block_span(start: Tag, end: Tag) -> None:
    """Refuse a block without tr or p that spans cells or would join a loop's turns, so −0.02 and 0.22 run together."""
    if start.scope or end.scope or _ancestor(start, "p") is _ancestor(end, "p"):
        return
    is_in_one_row = _ancestor(start, "tr") is _ancestor(end, "tr")
    crosses_cells = is_in_one_row and _ancestor(start, "tc") is not _ancestor(end, "tc")
    after = _text(_ancestor(start, "p")).partition(start.placeholder)[2].strip()
    before = _text(_ancestor(end, "p")).partition(end.placeholder)[0].strip()
    if crosses_cells or (start.keyword == "for" and after and before):
        raise TagError("template.reach", start.typed)


def _has_non_text_content(element: Element) -> bool:
    breaks = (node for node in element.iter(f"{W}br") if node.get(f"{W}type") in ("page", "column"))
    starts_page = (node for node in element.iter(f"{W}pageBreakBefore") if node.get(f"{W}val") not in ("0", "false"))
    return any(next(found, None) is not None for found in (element.iter(*_NON_TEXT), breaks, starts_page))


def _replace_with_anchor(tag: Tag, end: Element | None) -> Element:
    """Replace the paragraph, row, cell or run that `{%p`, `{%tr`, `{%tc` or `{%r` stands for by an anchor.

    A paragraph that carries a section break or a logo stays, outside the block: it is neither dropped nor repeated.
    """
    element = _ancestor(tag, tag.scope)
    parent = None if element is None else element.getparent()
    if element is None or parent is None:
        raise TagError("template.scope", tag.typed)
    words = "".join(node.text or "" for node in own_texts(element)) if tag.scope == "p" else _text(element)
    if words.strip() != tag.placeholder:
        raise TagError("template.scope", tag.typed)
    if tag.scope in ("tr", "tc") and _has_non_text_content(element):
        raise TagError("template.carries", tag.typed)
    anchor = element.makeelement(_ANCHOR)
    anchor.text, tag.node.text = tag.placeholder, ""
    element.addprevious(anchor)
    kept = [element] if _has_non_text_content(element) else list(element.iter(*_RANGE_ENDS))
    parent.remove(element)
    last = end if tag.keyword in _CONTINUES and end is not None and end.getparent() is parent else anchor
    for survivor in kept if tag.keyword in _OPENS else reversed(kept):
        (anchor.addprevious if tag.keyword in _OPENS else last.addnext)(survivor)
    return anchor
