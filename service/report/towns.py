"""The names on a map, by which a reader finds their own village."""

import re

import numpy as np

from service.report.maps import WIDTH, Map

_MOST, _CONSIDERED, _LONGEST = 14, 2000, 28
_LETTER, _LINE, _MARKER = 5.5, 12, 10  # the room that each takes
_Box = tuple[float, float, float, float]


def towns(view: Map) -> list[tuple[float, float, str]]:
    """Where to write each name. The most populous come first, and one without room is left out."""
    instance = view.instance
    if instance.client_points is None:
        return []
    heaviest = np.argsort(-instance.weights, kind="stable")[:_CONSIDERED]
    points = view.place(instance.client_points[heaviest])
    spots: dict[str, list[float]] = {}
    for k, point in zip(heaviest[view.seen(points)], points[view.seen(points)], strict=True):
        label = instance.client_labels[k] if instance.client_labels else None
        # Of "Lagoa 1" and "Lagoa 2" the heavier stands for both. Other ids with digits are codes.
        own = re.sub(r" \d+$", "", str(instance.client_ids[k]))
        town = label.removeprefix("near ") if label else own
        if (label or not re.search(r"\d", town)) and len(town) <= _LONGEST:
            spots.setdefault(town, point.tolist())
    if len(spots) == 1 < len(heaviest):  # "cell 1", "cell 2" and so on
        return []
    taken = [(s.x - _MARKER, s.y - _MARKER, s.x + _MARKER, s.y + _MARKER) for s in view.markers()]
    written: list[tuple[float, float, str]] = []
    for town, (x, y) in spots.items():
        width = _LETTER * len(town)
        for left in (x + 8, x - 8 - width):
            box = (left, y - _LINE / 2, left + width, y + _LINE / 2)
            if 0 < left < WIDTH - width and all(_apart(box, other) for other in taken):
                taken.append(box)
                written.append((round(left, 1), round(y + 3.5, 1), town))
                break
        if len(written) == _MOST:
            break
    return written


def _apart(one: _Box, other: _Box) -> bool:
    return one[2] < other[0] or other[2] < one[0] or one[3] < other[1] or other[3] < one[1]
