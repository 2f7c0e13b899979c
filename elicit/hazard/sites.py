"""Where hazard is computed, and on what ground."""

from dataclasses import dataclass

from elicit.hazard.amplification import Amplification

# The conditions that only models borrowed from OpenQuake read, by its names and in its units, each with a usual value.
OTHER_CONDITIONS: dict[str, float | str] = {
    "bas": False,  # whether the site is in a basin
    "ec8": "B",  # the class in Eurocode 8
    "ec8_p18": "B1",  # that of Pitilakis et al. (2018)
    "f0": 5.0,  # the fundamental frequency, in Hz
    "geology": "CENOZOIC",
    "h800": 30.0,  # the depth to 800 m/s, in m
    "kappa0": 0.03,  # in s
    "PHV": 2.0,  # the height of the peak in the ratio of horizontal to vertical spectra
    "siteclass": "B",
    "slope": 0.1,  # in m/m
    "soiltype": 1,
    "THV": 0.2,  # the period of that peak, in s
    "xvf": 100.0,  # the distance to the volcanic front in km, positive in the fore-arc
    "z1pt4": 50.0,  # the depth to 1.4 km/s, in m
    "lon": 0.0,  # the site's own
    "lat": 0.0,
}


@dataclass(frozen=True)
class Ground:
    """The site conditions that ground-motion models read. Each is None if the study does not state it.

    Attributes
    ----------
    vs30_m_s
        The mean speed of shear waves in the top 30 m.
    sediment_km
        The depth of sediments.
    site_class
        Trifunac and Lee's class: 0 for sediments, 2 for basement rock, and 1 between.
    z1pt0_m, z2pt5_km
        The depths to shear-wave speeds of 1.0 and 2.5 km/s. None takes the model's default.
    vs30_measured
        Whether Vs30 was measured. None counts as inferred.
    backarc
        Whether the site is behind the volcanic arc. None counts as fore-arc.
    eshm20_region
        The European model's region of attenuation. None counts as its default, 0.
    """

    vs30_m_s: float | None = None
    sediment_km: float | None = None
    site_class: float | None = None
    z1pt0_m: float | None = None
    z2pt5_km: float | None = None
    vs30_measured: bool | None = None
    backarc: bool | None = None
    eshm20_region: int | None = None
    other_conditions: tuple[tuple[str, float | str], ...] | None = None  # some of OTHER_CONDITIONS, with their values

    def as_used(self, uses: frozenset[str]) -> "Ground":
        """This ground with only the conditions that a model `uses`, so that sites alike in those can share tables."""
        others = tuple((name, value) for name, value in self.other_conditions or () if name in uses)
        used = {name: value for name, value in vars(self).items() if name in uses}
        return Ground(**used, other_conditions=others or None)

    def needed(self, condition: str) -> float:
        """The value of a condition that a model cannot do without. Raises ValueError if the study does not state it."""
        value: float | None = getattr(self, condition)
        if value is None:
            raise ValueError(f"The model needs the site's {condition}.")
        return value


ROCK = Ground(vs30_m_s=2000, sediment_km=0, site_class=2)


@dataclass(frozen=True)
class Site:
    """A place where hazard is computed. Its longitude and latitude are in degrees."""

    name: str
    lon: float
    lat: float
    ground: Ground = Ground()
    amplification: Amplification | None = None
