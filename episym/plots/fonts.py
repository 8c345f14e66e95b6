"""Users' text in any script: an installed font that has it, or else its codes and one warning."""

import logging
import re
from functools import cache

from matplotlib import font_manager
from matplotlib.cbook import is_math_text
from matplotlib.figure import Figure
from matplotlib.text import Text

from episym.errors import Diagnostic

_log = logging.getLogger(__name__)
_CODED_LETTER = re.compile(r"\\mathrm\{u([0-9A-F]{4,6})\}")  # as notation/symbols.py writes one in a name
_MOST_SHOWN = 12


def fit_fonts(figure: Figure) -> None:
    """Without this, matplotlib draws a box for each character that its font lacks, and warns of each."""
    replaced: list[str] = []
    for text in figure.findobj(Text):
        replaced += _fit(text)
    if characters := list(dict.fromkeys(replaced)):
        shown = " ".join(characters[:_MOST_SHOWN])
        if len(characters) > _MOST_SHOWN:
            shown += f" and {len(characters) - _MOST_SHOWN} more"
        message = f"no font could draw {shown}, so the figure has codes such as U+{ord(characters[0]):04X}"
        hint = "install a font for that script, such as Noto Sans; give a name in it a 'latex'"
        _log.warning("%s", Diagnostic("text-replaced", message, hint, severity="warning"))


def _fit(text: Text) -> list[str]:
    """Gives the text the fonts that it needs, and returns the characters that it shows as codes."""
    content = text.get_text()
    replaced = [chr(int(code, 16)) for code in _CODED_LETTER.findall(content)]
    if content.isascii():
        return replaced
    own = _characters(font_manager.findfont(text.get_fontproperties()))
    families = list(text.get_fontfamily())
    for character in dict.fromkeys(content):
        if character.isspace() or ord(character) in own:
            continue
        # Text with mathematics in it is drawn in one font only.
        family = None if is_math_text(content) else _family_with(character)
        if family is None:
            content = content.replace(character, f"[U+{ord(character):04X}]")
            replaced.append(character)
        elif family not in families:
            families.append(family)
    text.set_text(content)
    text.set_fontfamily(families)
    return replaced


@cache
def _family_with(character: str) -> str | None:
    """Families without serifs come first, as they match the rest."""
    families = {font.name for font in font_manager.fontManager.ttflist if font.style == "normal"}
    for family in sorted(families, key=lambda name: ("Sans" not in name, name)):
        if family.startswith(("Last Resort", "LastResort", ".LastResort")):  # its glyphs are the boxes
            continue
        files = [font.fname for font in font_manager.fontManager.ttflist if font.name == family]
        if any(ord(character) in _characters(file) for file in files):
            chosen = font_manager.findfont(font_manager.FontProperties(family=[family]))
            if ord(character) in _characters(chosen):
                return family
    return None


@cache
def _characters(file: str) -> frozenset[int]:
    try:
        font = font_manager.get_font(file)
    except (OSError, RuntimeError):  # removed since matplotlib listed it, or a font of bitmaps
        return frozenset()
    return frozenset(font.get_charmap())
