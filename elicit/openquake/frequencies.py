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
        centres = _centres(self.minimum, self.maximum, self.width)
        lower, upper = centres - self.width / 2, centres + self.width / 2
        return centres, 10 ** (self.a - self.b * lower) - 10 ** (self.a - self.b * upper)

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


def _centres(minimum: float, maximum: float, width: float) -> Floats:
    """OpenQuake's bins: a half rounds up, and ends that round alike give one bin there.

    The centres come from repeated addition, whose last digit decides a bin that is centred on a limit.
    """
    first, last = (math.floor(end / width + 0.5) for end in (minimum, maximum))
    if last <= first:
        return np.array([first * width])
    return np.cumsum([first * width + width / 2, *[width] * (last - first - 1)])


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
    if middle + 0.25 < minimum:
        raise element.fault(f"The greatest magnitude, {middle + 0.25:g}, is below the least.")
    density = _box_density(element, b, middle + 0.25)
    centres, beta = _centres(minimum, middle + 0.25, width), math.log(10) * b
    exponential = 10 ** (-b * (centres - middle + 1.25)) * 2 * math.sinh(beta * width / 2) / beta
    rates = density * np.where(centres < middle - 0.25, exponential, width)
    return _listed(element, centres.tolist(), rates.tolist())


def _box_density(element: Element, b: float, maximum: float) -> float:
    """Earthquakes a year in a unit of magnitude. As in OpenQuake, a moment rate comes before a rate of earthquakes."""
    if "totalMomentRate" not in element.attributes or (b >= 1.5 and "characteristicRate" in element.attributes):
        return 2 * element.number(*RATES, "characteristicRate")
    if b >= 1.5:
        raise element.fault("A totalMomentRate needs a bValue below 1.5.", "Give its characteristicRate instead.")
    greatest_moment_nm, start_of_box = 10 ** (1.5 * maximum + 9.05), 10**-0.75
    in_box, below_box = (1 - start_of_box) / 1.5, 10**-b * start_of_box / (1.5 - b)
    return element.number(0, 1e30, "totalMomentRate") * math.log(10) / (greatest_moment_nm * (in_box + below_box))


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
