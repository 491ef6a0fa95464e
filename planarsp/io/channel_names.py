"""The names that a TIFF gives its channels, and which channel a number or a name stands for."""

from __future__ import annotations

from typing import Any
from xml.etree import ElementTree

from planarsp.errors import InputError

_GDAL_METADATA = 42112  # a tag
_MOST_LISTED = 12  # names in a message


def _elements(xml: Any, path: str) -> list[ElementTree.Element]:
    """Return the elements at this path, or none if the text is missing or is not XML."""
    try:
        return ElementTree.fromstring(xml or "").findall(path)
    except ElementTree.ParseError:
        return []


def ome_pixels(tiff: Any) -> ElementTree.Element | None:
    """Return the element that describes the first image of an OME-TIFF, or None."""
    elements = _elements(tiff.ome_metadata, "{*}Image/{*}Pixels")
    return elements[0] if elements else None


def _declared_names(tiff: Any, count: int) -> list[str]:
    """Return the names from OME's channels, ImageJ's labels or GDAL's band descriptions."""
    pixels = ome_pixels(tiff)
    if pixels is not None:
        return [channel.get("Name", "") for channel in pixels.findall("{*}Channel")]
    if tiff.is_imagej:
        labels = tiff.imagej_metadata.get("Labels", [])
        labels = [labels] if isinstance(labels, str) else labels
        return [label.partition("\n")[0] for label in labels]  # further lines are metadata
    items = _elements(tiff.pages.first.tags.valueof(_GDAL_METADATA), "Item[@role='description']")
    descriptions = {item.get("sample"): item.text or "" for item in items}
    return [descriptions.get(str(band), "") for band in range(count)]


def channel_names(tiff: Any, count: int) -> list[str]:
    """Return a name for each of `count` channels, which is empty if the file gives none."""
    names = _declared_names(tiff, count)
    if len(names) != count:  # they name something else, such as whole RGB pictures
        return [""] * count
    return [name.strip() for name in names]


def listing(names: list[str]) -> str:
    """Return the channels in words: "0 to 2", or "0 'DAPI', 1 'GFP'"."""
    if not any(names):
        return "0" if len(names) == 1 else f"0 to {len(names) - 1}"
    entries = [f"{index} {name!r}" if name else str(index) for index, name in enumerate(names)]
    if len(entries) > _MOST_LISTED:
        entries[_MOST_LISTED - 1 : -1] = ["..."]
    return ", ".join(entries)


def channel_index(channel: str, names: list[str], notes: list[str]) -> int:
    """Return the index that a number from 0, or a name, stands for. Raise InputError if none.

    A number is a name, such as "488", only if it is too large to be an index.
    """
    channel = channel.strip()
    named = [index for index, name in enumerate(names) if name and name == channel]
    if channel.isdecimal() and int(channel) < len(names):
        if named and int(channel) not in named:
            notes.append(
                f"`channel={channel}` is taken for a number from 0; "
                f"the channel with that name is number {named[0]}"
            )
        return int(channel)
    if not named:
        folded = channel.casefold()
        named = [index for index, name in enumerate(names) if name and name.casefold() == folded]
    if len(named) == 1:
        return named[0]
    problem = "several channels called" if named else "no channel"
    raise InputError(f"it has {problem} {channel!r}; `channel=` takes {listing(names)}")
