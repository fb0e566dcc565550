"""Colours and text. Pale fills under dark ink, and mid-grey lines, read on light and dark pages alike."""

import colorsys

from simsql._features.draw.scene import Role
from simsql._support.terminal import width

INK, LINE, BLANK = "#1b2330", "#7a838f", "#e9ecf0"
FONT = "system-ui, 'Segoe UI', Helvetica, Arial, 'Liberation Sans', 'Noto Sans', 'DejaVu Sans', sans-serif"

_FILLS = ("#ffc98b", "#9ccdf7", "#a5e0b0", "#f7b0c8", "#cdb9f5", "#f3e37c", "#8fe0de", "#d9bfa3")
_GOLDEN_TURN = 0.381966


def fill(role: Role) -> str:
    if not role.exact:
        channels = (int(fill(Role(role.u))[at : at + 2], 16) for at in (1, 3, 5))
        return "#" + "".join(f"{(channel + 2 * 255) // 3:02x}" for channel in channels)
    if role.u < len(_FILLS):
        return _FILLS[role.u]
    return _hexadecimal(colorsys.hls_to_rgb(role.u * _GOLDEN_TURN % 1, 0.72 + 0.05 * (role.u % 3), 0.65))


def line(role: Role) -> str:
    """A deeper shade of the role's fill, for the edges that leave it."""
    hue, _, saturation = colorsys.rgb_to_hls(
        *(int(fill(Role(role.u))[at : at + 2], 16) / 255 for at in (1, 3, 5))
    )
    return _hexadecimal(colorsys.hls_to_rgb(hue, 0.46, min(saturation, 0.55)))


def _hexadecimal(shares: tuple[float, float, float]) -> str:
    return "#" + "".join(f"{round(255 * share):02x}" for share in shares)


def text_width(text: str, size: float) -> float:
    """A generous guess, as the font is the reader's."""
    broad = sum(0.35 if letter in "mwMW@%…" else 0.12 * letter.isupper() for letter in text)
    return size * (0.62 * width(text) + broad)
