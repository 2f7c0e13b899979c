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
    """Annual rates of earthquakes at listed magnitudes."""

    magnitudes: tuple[float, ...]
    annual_rates: tuple[float, ...]

    def __str__(self) -> str:
        return f"{sum(self.annual_rates):.4g} a year, Mw {min(self.magnitudes):g} to {max(self.magnitudes):g}"

    def bins(self) -> tuple[Floats, Floats]:
        """The magnitudes and their annual rates, each [magnitude]."""
        return np.array(self.magnitudes), np.array(self.annual_rates)


@dataclass(frozen=True)
class GutenbergRichter:
    """log10 N(≥ Mw) = a − b·Mw a year, cut at `minimum` and `maximum`, in bins of `width` units of magnitude."""

    a: float
    b: float
    minimum: float
    maximum: float
    width: float

    def __str__(self) -> str:
        return f"a {self.a:.4g}, b {self.b:.4g}, Mw {self.minimum:g} to {self.maximum:g}"

    def bins(self) -> tuple[Floats, Floats]:
        """The bins' central magnitudes and their annual rates, each [magnitude]. Both ends round to whole bins."""
        centres = _centres(self.minimum, self.maximum, self.width)
        lower, upper = centres - self.width / 2, centres + self.width / 2
        return centres, 10 ** (self.a - self.b * lower) - 10 ** (self.a - self.b * upper)

    @property
    def is_sound(self) -> bool:
        """Whether a, b and the maximum are still within their limits, as a branch may move them outside."""
        return (
            B_VALUES[0] <= self.b <= B_VALUES[1] and self.minimum < self.maximum <= SIZES[1] and self.a <= A_VALUES[1]
        )

    def balanced(self, **changes: float) -> "GutenbergRichter":
        """A copy with these fields changed, and with the a that keeps its moment rate."""
        changed = replace(self, **changes)
        if not changed.is_sound:
            return changed
        return replace(changed, a=self.a + math.log10(self._relative_moment_rate / changed._relative_moment_rate))

    @property
    def _relative_moment_rate(self) -> float:
        """The moment rate for a = 0, up to a constant factor: b·∫ 10^((1.5 − b)·Mw) dMw from minimum to maximum."""
        growth = math.log(10) * (1.5 - self.b)
        span = self.maximum - self.minimum
        integral_from_minimum = math.expm1(growth * span) / growth if growth else span
        return self.b * math.exp(growth * self.minimum) * integral_from_minimum


Frequencies = Listed | GutenbergRichter


def _centres(minimum: float, maximum: float, width: float) -> Floats:
    """OpenQuake's bins: a half rounds up, and ends that round alike give one bin there.

    The centres come from repeated addition, whose last digit decides a bin that is centred on a limit.
    """
    first, last = (math.floor(end / width + 0.5) for end in (minimum, maximum))
    if last <= first:
        return np.array([first * width])
    first_centre = first * width + width / 2
    steps = [width] * (last - first - 1)
    return np.cumsum([first_centre, *steps])


def read_frequencies(element: Element, width: float | None, points: int = 1) -> tuple[Frequencies, ...]:
    """Read a source's distribution of magnitude and frequency. Raises InputError.

    Parameters
    ----------
    element
        An element with one of the TAGS.
    width
        The job's width_of_mfd_bin, in units of magnitude, or None if it has none.
    points
        The number of the source's points.

    Returns
    -------
    tuple
        A distribution for each point if the element is a <multiMFD>, and otherwise a single one.
    """
    if element.tag == "multiMFD":
        return _multi_point(element, width, points)
    if element.tag == "truncGutenbergRichterMFD":
        element.only("", "aValue bValue minMag maxMag")
        limits = {"aValue": A_VALUES, "bValue": B_VALUES, "minMag": SIZES, "maxMag": SIZES}
        values = [element.number(*span, name) for name, span in limits.items()]
        return (_exponential(element, values, width),)
    if element.tag == "incrementalMFD":
        rates = element.only("occurRates", "minMag binWidth").child("occurRates").numbers(*RATES)
        first_magnitude = element.number(*SIZES, "minMag")
        return (_incremental(element, first_magnitude, element.number(*WIDTHS, "binWidth"), rates),)
    if element.tag == "arbitraryMFD":
        element.only("occurRates magnitudes")
        magnitudes = element.child("magnitudes").numbers(*SIZES)
        rates = element.child("occurRates").numbers(*RATES)
        return (_listed(element, magnitudes, rates),)
    return (_characteristic(element),)


def _exponential(element: Element, values: list[float], width: float | None) -> GutenbergRichter:
    if width is None:
        raise element.error("This needs the width of the bins.", "Set width_of_mfd_bin in the job.")
    a, b, minimum, maximum = values
    if maximum <= minimum:
        raise element.error(f"The greatest magnitude, {maximum:g}, is not above the least.")
    return GutenbergRichter(a, b, minimum, maximum, width)


def _incremental(element: Element, first_magnitude: float, width: float, rates: list[float]) -> Listed:
    return _listed(element, [first_magnitude + width * index for index in range(len(rates))], rates)


def _listed(element: Element, magnitudes: list[float], rates: list[float]) -> Listed:
    if len(magnitudes) != len(rates) or not rates or max(magnitudes) > SIZES[1]:
        raise element.error(
            f"There are {len(rates)} rates for {len(magnitudes)} magnitudes, which must end by {SIZES[1]}."
        )
    return Listed(tuple(magnitudes), tuple(rates))


def _characteristic(element: Element) -> Listed:
    """The rates of Youngs and Coppersmith (1985): an exponential part, and above it a box of uniform density.

    The box is half a unit wide about the characteristic magnitude. Its density is that of the exponential part one
    unit below the box's start, which is 1.25 below its middle.
    """
    element.only("", "minMag bValue binWidth characteristicMag characteristicRate totalMomentRate")
    minimum = element.number(*SIZES, "minMag")
    box_middle = element.number(1, 10.5, "characteristicMag")
    b = element.number(*B_VALUES, "bValue")
    width = element.number(WIDTHS[0], 0.5, "binWidth")
    box_start, maximum = box_middle - 0.25, box_middle + 0.25
    if maximum < minimum:
        raise element.error(f"The greatest magnitude, {maximum:g}, is below the least.")
    box_density = _box_density(element, b, maximum)
    centres = _centres(minimum, maximum, width)
    beta = math.log(10) * b
    relative_density = 10 ** (-b * (centres - box_middle + 1.25))
    exponential_integral = relative_density * 2 * math.sinh(beta * width / 2) / beta  # over each bin
    rates = box_density * np.where(centres < box_start, exponential_integral, width)
    return _listed(element, centres.tolist(), rates.tolist())


def _box_density(element: Element, b: float, maximum: float) -> float:
    """Earthquakes a year in a unit of magnitude. As in OpenQuake, a moment rate comes before a rate of earthquakes."""
    if "totalMomentRate" not in element.attributes or (b >= 1.5 and "characteristicRate" in element.attributes):
        return 2 * element.number(*RATES, "characteristicRate")
    if b >= 1.5:
        raise element.error("A totalMomentRate needs a bValue below 1.5.", "Give its characteristicRate instead.")
    moment_rate_nm = element.number(0, 1e30, "totalMomentRate")
    greatest_moment_nm = 10 ** (1.5 * maximum + 9.05)
    start_moment_ratio = 10**-0.75  # the moment at the box's start, over the greatest
    # The moment rates of the two parts, in units of density × greatest moment / ln 10.
    in_box = (1 - start_moment_ratio) / 1.5
    below_box = 10**-b * start_moment_ratio / (1.5 - b)
    return moment_rate_nm * math.log(10) / (greatest_moment_nm * (in_box + below_box))


def _multi_point(element: Element, width: float | None, points: int) -> tuple[Frequencies, ...]:
    """The distribution at each point of a <multiMFD>. A tag with a single value gives it to every point."""

    def value_by_point(tag: str, span: tuple[float, float]) -> list[float]:
        values = element.child(tag).numbers(*span)
        if len(values) not in (1, points):
            raise element.child(tag).error(f"<{tag}> has {len(values)} values for {points} points.")
        return values * (points // len(values))

    def list_by_point(tag: str, span: tuple[float, float]) -> list[list[float]]:
        values = element.child(tag).numbers(*span)
        lengths = np.array(value_by_point("lengths", (1, 10_000)), int)
        if lengths.sum() != len(values):
            raise element.child(tag).error(
                f"<{tag}> has {len(values)} values, but the lengths add up to {lengths.sum()}."
            )
        return [part.tolist() for part in np.split(np.array(values), lengths.cumsum()[:-1])]

    kind = element.attribute("kind")
    if kind == "truncGutenbergRichterMFD":
        element.only("a_val b_val min_mag max_mag bin_width", "kind size")
        widths = value_by_point("bin_width", WIDTHS) if element.all("bin_width") else [width] * points
        columns = (
            value_by_point("a_val", A_VALUES),
            value_by_point("b_val", B_VALUES),
            value_by_point("min_mag", SIZES),
            value_by_point("max_mag", SIZES),
        )
        return tuple(
            _exponential(element, list(row), bin_width) for bin_width, *row in zip(widths, *columns, strict=True)
        )
    if kind == "incrementalMFD":
        element.only("min_mag bin_width occurRates lengths", "kind size")
        rows = zip(
            value_by_point("min_mag", SIZES),
            value_by_point("bin_width", WIDTHS),
            list_by_point("occurRates", RATES),
            strict=True,
        )
        return tuple(_incremental(element, *row) for row in rows)
    if kind == "arbitraryMFD":
        element.only("magnitudes occurRates lengths", "kind size")
        lists = zip(list_by_point("magnitudes", SIZES), list_by_point("occurRates", RATES), strict=True)
        return tuple(_listed(element, magnitudes, rates) for magnitudes, rates in lists)
    raise element.refusal(f"A multiMFD of the kind {kind}")
