"""CIEDE2000, the CIE's measure of how different two colours look. About 2 is just noticeable."""

import numpy as np
from numpy.typing import ArrayLike

from .._util.arrays import Floats

_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def lab(colours: ArrayLike) -> Floats:
    """CIELAB of sRGB colours, whose parts run from 0 to 1 along the last axis."""
    rgb = np.asarray(colours)[..., :3]
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = linear @ _TO_XYZ.T / _TO_XYZ.sum(axis=1)
    roots = np.where(xyz > (6 / 29) ** 3, np.cbrt(xyz), xyz * 841 / 108 + 4 / 29)
    x, y, z = np.moveaxis(roots, -1, 0)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def distance(first: Floats, second: Floats) -> Floats:
    """Both have L, a and b along the first axis."""
    (l1, a1, b1), (l2, a2, b2) = first, second

    def vividness(chroma: Floats) -> Floats:
        return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))

    def cos(degrees: Floats) -> Floats:
        return np.cos(np.radians(degrees))

    stretch = 1.5 - vividness((np.hypot(a1, b1) + np.hypot(a2, b2)) / 2) / 2
    z1, z2 = stretch * a1 + 1j * b1, stretch * a2 + 1j * b2
    turn = np.angle(z2 * np.conj(z1))
    hue = np.degrees(np.angle(z1) + turn / 2) % 360
    chroma, from_middle = (abs(z1) + abs(z2)) / 2, ((l1 + l2) / 2 - 50) ** 2
    by_hue = 1 - 0.17 * cos(hue - 30) + 0.24 * cos(2 * hue)
    by_hue += 0.32 * cos(3 * hue + 6) - 0.2 * cos(4 * hue - 63)
    in_light = (l2 - l1) / (1 + 0.015 * from_middle / np.sqrt(20 + from_middle))
    in_chroma = (abs(z2) - abs(z1)) / (1 + 0.045 * chroma)
    in_hue = 2 * np.sqrt(abs(z1 * z2)) * np.sin(turn / 2) / (1 + 0.015 * chroma * by_hue)
    blue = -2 * vividness(chroma) * np.sin(np.radians(60 * np.exp(-(((hue - 275) / 25) ** 2))))
    total: Floats = np.sqrt(in_light**2 + in_chroma**2 + in_hue**2 + blue * in_chroma * in_hue)
    return total
