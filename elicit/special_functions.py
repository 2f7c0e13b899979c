"""SciPy's special functions. Importing them takes as long as NumPy does, so that waits until one is called."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any


@dataclass(frozen=True)
class _Postponed:
    """Stands for the function of this name in `scipy.special`."""

    name: str

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return _from_scipy(self.name)(*arguments, **options)


@cache
def _from_scipy(name: str) -> Callable[..., Any]:
    from scipy import special

    return getattr(special, name)


betainc = _Postponed("betainc")
betaincinv = _Postponed("betaincinv")
chdtrc = _Postponed("chdtrc")
erfcx = _Postponed("erfcx")
gammainc = _Postponed("gammainc")
gammaincinv = _Postponed("gammaincinv")
i0e = _Postponed("i0e")
ndtr = _Postponed("ndtr")
ndtri = _Postponed("ndtri")
pdtr = _Postponed("pdtr")
pdtrc = _Postponed("pdtrc")
stdtr = _Postponed("stdtr")
stdtrit = _Postponed("stdtrit")
xlogy = _Postponed("xlogy")
