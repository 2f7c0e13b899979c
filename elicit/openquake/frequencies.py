"""NRML's distributions of magnitude and frequency."""

import math
from dataclasses import dataclass, replace

import numpy as np

from elicit.arrays import Floats
from elicit.openquake.nrml import Element

TAGS = ("truncGutenbergRichterMFD", "incrementalMFD", "arbitraryMFD", "YoungsCoppersmithMFD", "multiMFD")
SIZES, A_VALUES, B_VALUES, RATES, WIDTHS = (0, 11), (-30, 20), (0.001, 10), (0, 1e9), (1e-4, 5)


@dataclass(frozen=True)
class Listed:
    magnitudes: tuple[float, ...]
    annual_rates: tuple[float, ...]

    def __str__(self) -> str:
        return f"{sum(self.annual_rates):.4g} a year, Mw {min(self.magnitudes):g} to {max(self.magnitudes):g}"

    def bins(self) -> tuple[Floats, Floats]:
        return np.array(self.magnitudes), np.array(self.annual_rates)


@dataclass(frozen=True)
class GutenbergRichter:
    a: float
    b: float
    minimum: float
    maximum: float
    width: float

    def __str__(self) -> str:
        return f"a {self.a:.4g}, b {self.b:.4g}, Mw {self.minimum:g} to {self.maximum:g}"

    def bins(self) -> tuple[Floats, Floats]:
        """Both ends are rounded to whole bins, and each bin's earthquakes are at its centre."""
        first, last = round(self.minimum / self.width), round(self.maximum / self.width)
        edges = self.width * (np.arange(first, last + 1) if last > first else first + np.array([-0.5, 0.5]))
        return (edges[:-1] + edges[1:]) / 2, -np.diff(10 ** (self.a - self.b * edges))

    @property
    def is_sound(self) -> bool:
        return (
            B_VALUES[0] <= self.b <= B_VALUES[1] and self.minimum < self.maximum <= SIZES[1] and self.a <= A_VALUES[1]
        )

    def balanced(self, **changes: float) -> "GutenbergRichter":
        """Changed, with the a that keeps its moment rate."""
        changed = replace(self, **changes)
        return replace(changed, a=self.a + math.log10(self._moment / changed._moment)) if changed.is_sound else changed

    @property
    def _moment(self) -> float:
        """For a of 0, up to a constant factor."""
        growth, span = math.log(10) * (1.5 - self.b), self.maximum - self.minimum
        return self.b * math.exp(growth * self.minimum) * (math.expm1(growth * span) / growth if growth else span)


Frequencies = Listed | GutenbergRichter


def read_frequencies(element: Element, width: float | None, points: int = 1) -> tuple[Frequencies, ...]:
    """One for each of the source's points, or one for them all. `width` is the job's for bins."""
    if element.tag == "multiMFD":
        return _multiple(element, width, points)
    if element.tag == "truncGutenbergRichterMFD":
        element.only("", "aValue bValue minMag maxMag")
        limits = {"aValue": A_VALUES, "bValue": B_VALUES, "minMag": SIZES, "maxMag": SIZES}
        return (_exponential(element, [element.number(*span, name) for name, span in limits.items()], width),)
    if element.tag == "incrementalMFD":
        rates = element.only("occurRates", "minMag binWidth").one("occurRates").numbers(*RATES)
        return (_incremental(element, element.number(*SIZES, "minMag"), element.number(*WIDTHS, "binWidth"), rates),)
    if element.tag == "arbitraryMFD":
        element.only("occurRates magnitudes")
        return (_listed(element, element.one("magnitudes").numbers(*SIZES), element.one("occurRates").numbers(*RATES)),)
    return (_characteristic(element),)


def _exponential(element: Element, values: list[float], width: float | None) -> GutenbergRichter:
    if width is None:
        raise element.fault("This needs the width of the bins.", "Set width_of_mfd_bin in the job.")
    a, b, minimum, maximum = values
    if maximum <= minimum:
        raise element.fault(f"The greatest magnitude, {maximum:g}, is not above the least.")
    return GutenbergRichter(a, b, minimum, maximum, width)


def _incremental(element: Element, first: float, width: float, rates: list[float]) -> Listed:
    return _listed(element, [first + width * index for index in range(len(rates))], rates)


def _listed(element: Element, magnitudes: list[float], rates: list[float]) -> Listed:
    if len(magnitudes) != len(rates) or not rates or max(magnitudes) > SIZES[1]:
        raise element.fault(
            f"There are {len(rates)} rates for {len(magnitudes)} magnitudes, which must end by {SIZES[1]}."
        )
    return Listed(tuple(magnitudes), tuple(rates))


def _characteristic(element: Element) -> Listed:
    """Youngs and Coppersmith (1985). The box is half a unit wide, at the density of one unit below its start."""
    element.only("", "minMag bValue binWidth characteristicMag characteristicRate totalMomentRate")
    minimum, middle = element.number(*SIZES, "minMag"), element.number(1, 10.5, "characteristicMag")
    b, width = element.number(*B_VALUES, "bValue"), element.number(WIDTHS[0], 0.5, "binWidth")
    if "characteristicRate" not in element.attributes:
        raise element.fault("A totalMomentRate cannot be carried over.", "Give its characteristicRate instead.")
    density = 2 * element.number(*RATES, "characteristicRate")
    magnitudes, rates, size = [], [], (round(minimum / width) + 0.5) * width
    while size <= middle + 0.25:  # by repeated addition, whose rounding decides a bin that is centred on an edge
        slope = 10 ** (-b * (size - middle + 1.25)) * 2 * math.sinh(math.log(10) * b * width / 2) / (math.log(10) * b)
        magnitudes.append(size)
        rates.append(density * (slope if size <= middle - 0.25 else width))
        size += width
    return _listed(element, magnitudes, rates)


def _multiple(element: Element, width: float | None, points: int) -> tuple[Frequencies, ...]:
    def each(tag: str, span: tuple[float, float]) -> list[float]:
        values = element.one(tag).numbers(*span)
        if len(values) not in (1, points):
            raise element.one(tag).fault(f"<{tag}> has {len(values)} values for {points} points.")
        return values * (points // len(values))

    def cut(tag: str, span: tuple[float, float]) -> list[list[float]]:
        values, lengths = element.one(tag).numbers(*span), np.array(each("lengths", (1, 10_000)), int)
        if lengths.sum() != len(values):
            raise element.one(tag).fault(
                f"<{tag}> has {len(values)} values, but the lengths add up to {lengths.sum()}."
            )
        return [part.tolist() for part in np.split(np.array(values), lengths.cumsum()[:-1])]

    kind = element.attribute("kind")
    if kind == "truncGutenbergRichterMFD":
        element.only("a_val b_val min_mag max_mag bin_width", "kind size")
        widths = each("bin_width", WIDTHS) if element.all("bin_width") else [width] * points
        columns = each("a_val", A_VALUES), each("b_val", B_VALUES), each("min_mag", SIZES), each("max_mag", SIZES)
        return tuple(_exponential(element, list(row), own) for own, *row in zip(widths, *columns, strict=True))
    if kind == "incrementalMFD":
        element.only("min_mag bin_width occurRates lengths", "kind size")
        rows = zip(each("min_mag", SIZES), each("bin_width", WIDTHS), cut("occurRates", RATES), strict=True)
        return tuple(_incremental(element, *row) for row in rows)
    if kind == "arbitraryMFD":
        element.only("magnitudes occurRates lengths", "kind size")
        return tuple(
            _listed(element, *row) for row in zip(cut("magnitudes", SIZES), cut("occurRates", RATES), strict=True)
        )
    raise element.refusal(f"A multiMFD of the kind {kind}")
