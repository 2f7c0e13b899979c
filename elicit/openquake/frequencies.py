"""NRML's distributions of magnitude and frequency."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from elicit.arrays import Floats
from elicit.openquake.nrml import Element

TAGS = (
    "truncGutenbergRichterMFD",
    "taperedGutenbergRichterMFD",
    "incrementalMFD",
    "arbitraryMFD",
    "YoungsCoppersmithMFD",
    "alternativeCharacteristicMFD",
    "multiMFD",
)
SIZES, A_VALUES, B_VALUES, RATES, WIDTHS = (0, 11), (-30, 20), (0.001, 10), (0, 1e9), (1e-4, 5)
SLIP_LOG10_MOMENT = 9.1  # log10 of the moment in N·m at Mw 0, as OpenQuake takes it for slip rates
TAPER_START_MW, PLAIN_CORNER_MW = 4.0, 9.05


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
    """log10 N(≥ Mw) = a − b·Mw a year, cut at `minimum` and `maximum`, in bins of `width` units of magnitude.

    If `is_per_km2`, a comes from a slip rate, and is still that of a square kilometre of the fault.
    """

    a: float
    b: float
    minimum: float
    maximum: float
    width: float
    is_per_km2: bool = False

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

    def balanced(self, **changes: Any) -> "GutenbergRichter":
        """A copy with these fields changed, and with the a that keeps its moment rate."""
        changed = replace(self, **changes)
        if not changed.is_sound:
            return changed
        return replace(changed, a=self.a + math.log10(self._relative_moment_rate / changed._relative_moment_rate))

    @property
    def _relative_moment_rate(self) -> float:
        return _moment_integral(self.b, self.minimum, self.maximum)

    def from_slip(self, activity: Element, log10_moment: float = SLIP_LOG10_MOMENT) -> "GutenbergRichter":
        """A copy with the a for each km² that spends an element's slipRate in mm a year, at its rigidity in GPa.

        The moment is spread over all magnitudes up to the maximum, and 10^a is the rate of those from Mw 0 to it.
        `log10_moment` is that of Mw 0, in N·m.
        """
        if self.b >= 1.5:
            raise activity.error("A slip rate needs a b-value below 1.5.")
        slip_m = 1e-3 * activity.number(1e-9, 1000, "slipRate")
        rigidity_pa = 1e9 * activity.number(0.1, 1000, "rigidity")
        moment_rate_nm = rigidity_pa * 1e6 * slip_m
        greatest_moment_nm = 10 ** (1.5 * self.maximum + log10_moment)
        rate = moment_rate_nm / greatest_moment_nm * (1.5 - self.b) / self.b * (10 ** (self.b * self.maximum) - 1)
        return replace(self, a=math.log10(rate), is_per_km2=True)


@dataclass(frozen=True)
class TwoSlopes:
    """NRML's alternative characteristic distribution: two truncated exponential parts, end to end.

    The lower has the b-value `b`. The upper has `upper_b`, spans the last `upper_span` units of magnitude, and releases
    the share `gamma` of the moment, where the lower is continued to the smallest earthquakes. `total_rate` is annual.
    """

    total_rate: float
    b: float
    upper_b: float
    gamma: float
    upper_span: float
    minimum: float
    maximum: float
    width: float

    def __str__(self) -> str:
        slopes = f"b {self.b:.4g} and from Mw {self.knee:g} {self.upper_b:.4g}"
        return f"{self.total_rate:.4g} a year, {slopes}, Mw {self.minimum:g} to {self.maximum:g}"

    @property
    def knee(self) -> float:
        return self.maximum - self.upper_span

    @property
    def is_sound(self) -> bool:
        """Whether the b-values and magnitudes are within their limits, as a branch may move them outside."""
        has_slopes = B_VALUES[0] <= self.b < 1.5 and B_VALUES[0] <= self.upper_b <= B_VALUES[1]
        return has_slopes and self.minimum < self.knee < self.maximum <= SIZES[1]

    def bins(self) -> tuple[Floats, Floats]:
        """The bins' central magnitudes and their annual rates, each [magnitude]. Both ends round to whole bins."""
        centres = _centres(self.minimum, self.maximum, self.width)
        edges = np.append(centres, centres[-1] + self.width) - self.width / 2
        lower_scale, upper_scale = self._scales
        lower_rates = -np.diff(lower_scale * 10 ** (-self.b * np.minimum(edges, self.knee)))
        upper_rates = -np.diff(upper_scale * 10 ** (-self.upper_b * np.maximum(edges, self.knee)))
        return centres, lower_rates + upper_rates

    def balanced(self, **changes: float) -> "TwoSlopes":
        """A copy with these fields changed, and with the total rate that keeps its moment rate."""
        changed = replace(self, **changes)
        if not changed.is_sound:
            return changed
        return replace(changed, total_rate=self.total_rate * self._relative_moment_rate / changed._relative_moment_rate)

    def with_scales(self, lower_scale: float, upper_scale: float) -> "TwoSlopes":
        """A copy with the total rate and the gamma that give the two parts these values of 10^a."""
        scales = np.array([lower_scale, upper_scale])
        moments = scales * self._unit_moments
        return replace(self, total_rate=float(scales @ self._unit_rates), gamma=float(moments[1] / moments.sum()))

    @property
    def _unit_rates(self) -> Floats:
        """The annual rates of the two parts, for a = 0."""
        return np.array([_share(self.b, self.minimum, self.knee), _share(self.upper_b, self.knee, self.maximum)])

    @property
    def _unit_moments(self) -> Floats:
        """The moment rates that gamma compares, for a = 0, up to a constant factor."""
        lower = self.b * 10 ** ((1.5 - self.b) * self.knee) / (math.log(10) * (1.5 - self.b))
        return np.array([lower, _moment_integral(self.upper_b, self.knee, self.maximum)])

    @property
    def _scales(self) -> Floats:
        """10^a of the two parts."""
        relative_scales = np.array([1 - self.gamma, self.gamma]) / self._unit_moments
        return relative_scales * self.total_rate / (relative_scales @ self._unit_rates)

    @property
    def _relative_moment_rate(self) -> float:
        integrals = [_moment_integral(self.b, self.minimum, self.knee), self._unit_moments[1]]
        return float(self._scales @ integrals)


Frequencies = Listed | GutenbergRichter | TwoSlopes


def _share(b: float, minimum: float, maximum: float) -> float:
    """The annual rate between two magnitudes, for a = 0."""
    return math.pow(10, -b * minimum) - math.pow(10, -b * maximum)


def _moment_integral(b: float, minimum: float, maximum: float) -> float:
    """The moment rate for a = 0, up to a constant factor: b·∫ 10^((1.5 − b)·Mw) dMw from minimum to maximum."""
    growth = math.log(10) * (1.5 - b)
    span = maximum - minimum
    integral_from_minimum = math.expm1(growth * span) / growth if growth else span
    return b * math.exp(growth * minimum) * integral_from_minimum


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
        if "slipRate" in element.attributes:
            element.only("", "slipRate rigidity bValue minMag maxMag")
            return (_stated_exponential(element, width, a=0.0).from_slip(element),)
        element.only("", "aValue bValue minMag maxMag")
        return (_stated_exponential(element, width, element.number(*A_VALUES, "aValue")),)
    if element.tag == "taperedGutenbergRichterMFD":
        return (_tapered(element, width),)
    if element.tag == "alternativeCharacteristicMFD":
        return (_two_slopes(element, width),)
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


def _needed_width(element: Element, width: float | None) -> float:
    if width is None:
        raise element.error("This needs the width of the bins.", "Set width_of_mfd_bin in the job.")
    return width


def _stated_exponential(element: Element, width: float | None, a: float) -> GutenbergRichter:
    """The relation with an element's bValue, minMag and maxMag."""
    limits = {"bValue": B_VALUES, "minMag": SIZES, "maxMag": SIZES}
    return _exponential(element, [a, *(element.number(*span, name) for name, span in limits.items())], width)


def _tapered(element: Element, width: float | None) -> Listed:
    """Gutenberg–Richter rates, with the exponential taper in moment of Kagan's tapered Pareto law.

    As in OpenQuake, each bin is scaled by the law's share of it, over that which a corner at Mw 9.05 would give.
    """
    element.only("", "aValue bValue minMag maxMag cornerMag")
    plain = _stated_exponential(element, width, element.number(*A_VALUES, "aValue"))
    centres, rates = plain.bins()
    edges = np.append(centres, centres[-1] + plain.width) - plain.width / 2

    def shares(corner_mw: float) -> Floats:
        moment_excess = 10 ** (1.5 * (edges - corner_mw)) - 10 ** (1.5 * (TAPER_START_MW - corner_mw))
        return -np.diff(10 ** (-plain.b * edges) * np.exp(-moment_excess))

    tapered = shares(element.number(max(plain.minimum, TAPER_START_MW), SIZES[1], "cornerMag"))
    untapered = shares(PLAIN_CORNER_MW)
    scales = np.divide(tapered, untapered, out=np.zeros_like(rates), where=untapered > 0)
    return _listed(element, centres.tolist(), (rates * scales).tolist())


def _two_slopes(element: Element, width: float | None) -> TwoSlopes:
    """It has a total rate and gamma, or else for each part the annual rate from a reference magnitude to its end."""
    has_references = "refMagGR" in element.attributes
    of_rates = "refMagGR rateRefGR refMagAC rateRefAC" if has_references else "totalRate gamma"
    element.only("", f"minMag maxMag bGR bAC deltaMagAC {of_rates}")
    distribution = TwoSlopes(
        total_rate=1.0 if has_references else element.number(1e-30, RATES[1], "totalRate"),
        b=element.number(*B_VALUES, "bGR"),
        upper_b=element.number(*B_VALUES, "bAC"),
        gamma=0.5 if has_references else element.number(0, 1, "gamma"),
        upper_span=element.number(*SIZES, "deltaMagAC"),
        minimum=element.number(*SIZES, "minMag"),
        maximum=element.number(*SIZES, "maxMag"),
        width=_needed_width(element, width),
    )
    if not distribution.is_sound:
        raise element.error("bGR must be below 1.5, and maxMag − deltaMagAC between minMag and maxMag.")
    if not has_references:
        return distribution

    def scale(part: str, b: float, end: float) -> float:
        reference_mw = element.number(0, end - 1e-6, f"refMag{part}")
        return element.number(1e-30, RATES[1], f"rateRef{part}") / _share(b, reference_mw, end)

    lower_scale = scale("GR", distribution.b, distribution.knee)
    return distribution.with_scales(lower_scale, scale("AC", distribution.upper_b, distribution.maximum))


def _exponential(element: Element, values: list[float], width: float | None) -> GutenbergRichter:
    a, b, minimum, maximum = values
    if maximum <= minimum:
        raise element.error(f"The greatest magnitude, {maximum:g}, is not above the least.")
    return GutenbergRichter(a, b, minimum, maximum, _needed_width(element, width))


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
            value_by_point("bin_width", WIDTHS)
            if element.all("bin_width")
            else [_needed_width(element, width)] * points,
            list_by_point("occurRates", RATES),
            strict=True,
        )
        return tuple(_incremental(element, *row) for row in rows)
    if kind == "arbitraryMFD":
        element.only("magnitudes occurRates lengths", "kind size")
        lists = zip(list_by_point("magnitudes", SIZES), list_by_point("occurRates", RATES), strict=True)
        return tuple(_listed(element, magnitudes, rates) for magnitudes, rates in lists)
    raise element.refusal(f"A multiMFD of the kind {kind}")
