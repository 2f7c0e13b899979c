"""Finds the ground-motion model that a user named, and tells a user's own models from the built-in ones."""

import difflib
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial

from elicit.hazard.ground_motion import bridge, nga_east, openquake_classes
from elicit.hazard.ground_motion.composites import composite_model
from elicit.hazard.ground_motion.model import GroundMotionModel
from elicit.hazard.ground_motion.names import parse_model_name
from elicit.hazard.ground_motion.nga_west2 import nshmp_alias
from elicit.hazard.ground_motion.registry import MODELS
from elicit.problems import Unreadable

NEAR_SPELLING = 0.88  # difflib's ratio: about one letter in eight may be wrong
_BUILT_IN = {name.casefold(): model for name, model in MODELS.items()}  # before any model is registered
_NGA_EAST_CLASSES = {name.casefold(): name for name in nga_east.CLASSES}
# The first release's names. A user's model may have any other, so that no later built-in one displaces it.
RESERVED_NAMES = (
    "AkkarEtAlRepi2014 AkkarEtAlRhyp2014 AkkarEtAlRjb2014 AllenEtAl2012 AllenEtAl2012Rhypo AtkinsonBoore2006 "
    "BooreEtAl2014 BooreEtAl2014NoSOF Campbell2003 PezeshkEtAl2011 SadighEtAl1997 "
    "SilvaEtAl2002DoubleCornerSaturation SilvaEtAl2002MblgAB1987NSHMP2008 SilvaEtAl2002MblgJ1996NSHMP2008 "
    "SilvaEtAl2002MwNSHMP2008 SilvaEtAl2002SingleCornerSaturation ToroEtAl1997MblgNSHMP2008 ToroEtAl1997MwNSHMP2008 "
    "ToroEtAl2002 ToroEtAl2002Aleatory TrifunacLee1985Fourier TrifunacLee1985FourierVertical TrifunacLee1985PSV "
    "TrifunacLee1985PSVIntensityEast TrifunacLee1985PSVIntensityEastVertical TrifunacLee1985PSVIntensityWest "
    "TrifunacLee1985PSVIntensityWestVertical TrifunacLee1985PSVVertical WoodwardClyde1982 YoungsEtAl1997SInter "
    "YoungsEtAl1997SInterUSGSSoil YoungsEtAl1997SSlab YoungsEtAl1997SSlabUSGSSoil "
)


def find_model(text: str, known: Mapping[str, GroundMotionModel], other_names: Iterable[str] = ()) -> GroundMotionModel:
    """Finds the model that a user named, among the known ones or else OpenQuake's.

    Parameters
    ----------
    text
        A name in any case, with any arguments, as Name(key=value).
    known
        The built-in, registered and study's models, by name.
    other_names
        More names that may be suggested for a misspelt one.

    Raises
    ------
    Unreadable
        If there is no such model, or it cannot take the arguments.
    """
    by_name = {name.casefold(): model for name, model in known.items()}
    if text.casefold() in by_name:  # a study's own model may have brackets in its name
        return by_name[text.casefold()]
    try:
        name, arguments = parse_model_name(text)
        model = composite_model(name, arguments, partial(find_model, known=known))
        model = model or _with_arguments(name, arguments, by_name)
    except Unreadable:  # of a model inside this one
        raise
    except ValueError as error:
        raise Unreadable(str(error), "Correct it, or choose another model.") from None
    if model is None:
        raise Unreadable(
            f'Unknown model "{name[:120]}".', _remedy_for_unknown(name, [*known, *nga_east.CLASSES, *other_names])
        )
    return model


def _with_arguments(
    name: str, arguments: Mapping[str, object], by_name: Mapping[str, GroundMotionModel]
) -> GroundMotionModel | None:
    """A built-in model gives way to OpenQuake's of the same name for an argument that only that one has."""
    if name.casefold() not in by_name:
        try:
            name, arguments = nshmp_alias(name, arguments)
        except ValueError:
            if not openquake_classes.is_installed():
                raise
    model = by_name.get(name.casefold())
    if model is None and name.casefold() in _NGA_EAST_CLASSES:
        return _nga_east_model(_NGA_EAST_CLASSES[name.casefold()], arguments)
    if model is None:
        return bridge.openquake_model(name, arguments)
    if model is _BUILT_IN.get(name.casefold()) and arguments.keys() - argument_names(model):
        with suppress(openquake_classes.UnknownArgumentError):  # the built-in model then says what it takes
            if borrowed := bridge.openquake_model(name, arguments):
                return borrowed
    return model.with_arguments(arguments) if arguments else model


def _nga_east_model(name: str, arguments: Mapping[str, object]) -> GroundMotionModel:
    """OpenQuake's own class takes over for a table or an option that only it has."""
    try:
        return nga_east.model_of_class(name, arguments)
    except ValueError:
        with suppress(ValueError):
            if arguments.get("gmpe_table") and (borrowed := bridge.openquake_model(name, arguments)):
                return borrowed
        raise


def argument_names(model: GroundMotionModel) -> list[str]:
    return list(getattr(model, "argument_types", ()))


def _remedy_for_unknown(name: str, known: list[str]) -> str:
    if suggestion := near_spelling(name, [*known, *openquake_classes.spellings().values()]):
        return f'Did you mean "{suggestion}"?'
    if openquake_classes.is_installed():
        return 'The command "elicit models" lists the built-in ones, and the installed OpenQuake lacks it too.'
    return 'The command "elicit models" lists the built-in ones. OpenQuake\'s others need that program installed.'


def near_spelling(name: str, known: Iterable[str]) -> str | None:
    """Gives the known name of which this is a misspelling. Another year is another paper, and no mistake.

    >>> [near_spelling(name, ["Campbell2003"]) for name in ("campbel 2003", "Campbell2004", "CampbellBozorgnia2003")]
    ['Campbell2003', None, None]
    """

    def letters(text: str) -> str:
        return re.sub(r"et\W*al|\band\b|[\W_]", "", text.casefold())

    def year(text: str) -> str:
        return next(iter(re.findall(r"\d{4}", text)), "")

    candidates = {letters(other): other for other in sorted(known) if year(name) in ("", year(other))}
    close = difflib.get_close_matches(letters(name[:100]), candidates, n=1, cutoff=NEAR_SPELLING)
    return candidates[close[0]] if close else None


def is_taken(name: str) -> bool:
    """Whether a user's new model cannot have this name: it is reserved, or that of a registered model."""
    return name.casefold() in RESERVED_NAMES.casefold().split() or is_users_model(name, MODELS)


def is_users_model(name: str, known: Mapping[str, GroundMotionModel]) -> bool:
    """Whether the name, which may have arguments, is that of a study's own model or of a registered one."""
    spellings = (name.casefold(), _bare(name))
    return any(
        key.casefold() in spellings and model is not _BUILT_IN.get(key.casefold()) for key, model in known.items()
    )


def replaces_built_in(name: str, known: Mapping[str, GroundMotionModel]) -> bool:
    """Whether a user's model has taken the name of a built-in one."""
    return _bare(name) in _BUILT_IN and is_users_model(name, known)


def _bare(name: str) -> str:
    """Gives a name in lower case, without its arguments."""
    return name.partition("(")[0].casefold()
