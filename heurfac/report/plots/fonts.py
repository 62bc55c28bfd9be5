"""Fonts for a user's ids in a matplotlib figure, whose own font lacks many scripts."""

from collections.abc import Iterable

from heurfac.model.errors import warn

LAST_RESORT = "Last Resort High-Efficiency"  # Boxes. Matplotlib warns of every letter unless it is asked for.


def fonts_for(texts: Iterable[str]) -> list[str]:
    """The usual families, and then installed ones that have the letters which those lack."""
    from matplotlib import font_manager, rcParams

    families = list(rcParams["font.family"])
    missing = {ord(letter) for text in texts for letter in text}
    for family in families:
        missing -= _letters(font_manager.findfont(font_manager.FontProperties(family=[family])))
    regular = {
        font.name: font.fname
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400
    }
    for name in sorted(regular.keys() - {LAST_RESORT}):
        if missing and (found := missing & _letters(regular[name])):
            families.append(name)
            missing -= found
    if not missing:
        return families
    letters = "".join(map(chr, sorted(missing)[:10]))
    warn(f"No font that matplotlib knows has the letters {letters}. The report's page shows them.")
    return [*families, LAST_RESORT] if LAST_RESORT in regular else families


def _letters(path: str) -> set[int]:
    from matplotlib import font_manager

    try:
        return set(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):  # Matplotlib's list of fonts can be out of date.
        return set()
