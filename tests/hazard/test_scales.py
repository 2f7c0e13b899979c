import itertools

import numpy as np
import pytest

from elicit.hazard.scales import NAMED, SCALES, Conversion, route

CONCAVE = Conversion("own", "Ms", "Mw", (0, 1.8, -0.1), "invented")


def test_values_by_hand():
    assert route("MMI", "Mw")(8.5) == pytest.approx(2.715 - 0.277 * 6 + 0.127 * 36)
    assert route("mbLg", "Mw", [NAMED["johnston-1996"]])(5) == pytest.approx(4.6725)
    assert route("ML", "MMI", [NAMED["lee-trifunac-1987"]])(7) == 9


def test_no_route_is_assumed():
    assert route("ML", "Mw") is None
    assert route("Mw", "Ms") is None
    assert route("Ms", "Ms").steps == ()


@pytest.mark.parametrize("conversion", [*NAMED.values(), CONCAVE, Conversion("", "ML", "Mw", (0, 1, 1e-14), "")])
def test_inverse_undoes_forward(conversion):
    sizes = np.linspace(3, 8.5, 12)
    assert conversion.inverse(conversion.forward(sizes)) == pytest.approx(sizes, abs=1e-10)


def test_every_route_is_finite_and_never_falls():
    for source, target in itertools.permutations(SCALES, 2):
        sizes = route(source, target, [CONCAVE, NAMED["lee-trifunac-1987"]])(np.linspace(0, 12, 241))
        assert np.isfinite(sizes).all() and (np.diff(sizes) >= 0).all()


def test_own_conversions_replace_in_either_direction_and_win_ties():
    reverse = Conversion("own", "Mw", "mbLg", (0.5, 1), "invented")
    assert route("mbLg", "Mw", [reverse])(6) == 5.5
    via_ml = (Conversion("a", "mb", "ML", (0, 1), ""), Conversion("b", "ML", "Mw", (0, 1), ""))
    assert route("mb", "Mw", via_ml).steps == via_ml


@pytest.mark.parametrize("coefficients", [(1,), (1, 0), (9, -1), (0, 1, -0.1), (0, np.nan), (0, 1, 0, 1)])
def test_unusable_coefficients(coefficients):
    with pytest.raises(ValueError, match=r"rise|coefficients"):
        Conversion("own", "ML", "Mw", coefficients, "")


def test_description():
    assert (
        route("MMI", "mb").describe()
        == "MMI is converted to mb through MMI = −3.5 + 2 mb [tera-1979: TERA Corporation (1979)]."
    )
