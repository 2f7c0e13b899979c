"""Lines as GeoJSON wants them: within 180° of Greenwich, and cut where they cross it (RFC 7946, section 3.1.9)."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry


def cut_at_antimeridian(lines: BaseGeometry) -> BaseGeometry:
    """Cuts and shifts lines whose longitudes run on without a jump, such as 170 to 190, to lie from −180 to 180."""
    west, _, east, _ = lines.bounds
    if west >= -180 and east <= 180:
        return lines
    pieces = []
    for turn in range(math.floor((west + 180) / 360), math.ceil((east + 180) / 360)):
        shift_deg = 360 * turn
        within = lines.intersection(shapely.box(shift_deg - 180, -91, shift_deg + 180, 91))
        segments = [part for part in shapely.get_parts(within) if part.length]
        for piece in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(segments))):
            pieces.append(np.round(shapely.get_coordinates(piece) - (shift_deg, 0), 6))
    return shapely.MultiLineString(pieces)
