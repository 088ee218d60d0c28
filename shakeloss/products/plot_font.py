"""The maps' font, for Matplotlib."""

import pylopdf_fonts_zh_tw
from matplotlib.font_manager import FontProperties


def font(size: float = 9) -> FontProperties:
    return FontProperties(fname=pylopdf_fonts_zh_tw.sans_path(), size=size)
