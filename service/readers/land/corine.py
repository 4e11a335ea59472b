"""The classes of CORINE Land Cover, which its rasters number from 1 and its polygons by code."""

import re
from collections.abc import Collection

_NAMES = {
    111: "Continuous urban fabric",
    112: "Discontinuous urban fabric",
    121: "Industrial or commercial units",
    122: "Road and rail networks",
    123: "Port areas",
    124: "Airports",
    131: "Mineral extraction sites",
    132: "Dump sites",
    133: "Construction sites",
    141: "Green urban areas",
    142: "Sport and leisure facilities",
    211: "Non-irrigated arable land",
    212: "Permanently irrigated land",
    213: "Rice fields",
    221: "Vineyards",
    222: "Fruit trees and berry plantations",
    223: "Olive groves",
    231: "Pastures",
    241: "Annual crops with permanent crops",
    242: "Complex cultivation patterns",
    243: "Agriculture with natural vegetation",
    244: "Agro-forestry areas",
    311: "Broad-leaved forest",
    312: "Coniferous forest",
    313: "Mixed forest",
    321: "Natural grasslands",
    322: "Moors and heathland",
    323: "Sclerophyllous vegetation",
    324: "Transitional woodland-shrub",
    331: "Beaches, dunes, sands",
    332: "Bare rocks",
    333: "Sparsely vegetated areas",
    334: "Burnt areas",
    335: "Glaciers and perpetual snow",
    411: "Inland marshes",
    412: "Peat bogs",
    421: "Salt marshes",
    422: "Salines",
    423: "Intertidal flats",
    511: "Water courses",
    512: "Water bodies",
    521: "Coastal lagoons",
    522: "Estuaries",
    523: "Sea and ocean",
}
_NO_DATA = {0, 48, 49, 50, 128, 255, 990, 995, 999, -128}
_SAYS_SO = re.compile(r"corine|(?<![a-z])clc|^code_?(90|00|06|12|18|24)$|^g(100|250)_", re.I)
_ENOUGH = 4  # classes, whose codes are evidence by themselves


def class_names(values: Collection[float], *hints: str) -> dict[float, str]:
    """Empty unless the values are CORINE's. `hints` are the names of the file and the column."""
    found, says_so = set(values) - _NO_DATA, any(map(_SAYS_SO.search, hints))
    if found <= set(_NAMES) and (says_so or len(found) >= _ENOUGH):
        return {float(code): name for code, name in _NAMES.items()}
    if says_so and found <= set(range(1, len(_NAMES) + 1)):
        return {float(number): name for number, name in enumerate(_NAMES.values(), start=1)}
    return {}
