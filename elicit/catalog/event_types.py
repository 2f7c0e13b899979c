"""What a catalogue's words say that an event is."""

import re
from functools import lru_cache
from typing import Literal

from elicit.csv_sheets import is_blank, spelled

EventType = Literal["earthquake", "other", "magnitude type", "unknown"]

# Whether an earthquake in this role is independent.
ROLES = {"independent": True, "mainshock": True} | dict.fromkeys(
    ("dependent", "aftershock", "foreshock", "induced"), False
)
# No single letter is known: E is an explosion in some catalogues and an earthquake in others.
_EARTHQUAKE = re.compile(
    "(?:known|suspected|probable|felt|damaging)?(?:natural|tectonic|local|regional)?(?:earthquakes?|quake|eq)"
    "|(?:natural|tectonic)(?:event)?|[ksfdlr]e|s[eé]isme|sismo|terremoto|erdbeben"
    "|(?:in)?dependent|(?:main|after|fore)shock"
)
_OTHER_WORDS = (
    "blast|explosion|quarry|mining|nuclear|collapse|rockburst|slide|avalanche|sonic|icequake|eruption|meteor|induced"
    "|anthropogenic|manmade|acousticnoise|otherevent|notexisting|crash|sprengung"
    "|roadcut|reservoirloading|fluidinjection|fluidextraction|atmosphericevent|thunder|hydroacoustic"
)
_OTHER = re.compile(f".*(?:{_OTHER_WORDS}).*|rejected|qb|ex|nt|sn|ls|[ks][mhrix]|kn")
_MAGNITUDE_TYPE = re.compile("m(?:w[a-z]{0,3}|[bls][a-z0-9]{0,3}|[acdehijntuv]|int|fa|jma|un)?")


@lru_cache(maxsize=1000)
def event_type(text: str) -> EventType:
    """What the word in a column of types stands for. A blank is an earthquake.

    >>> [event_type(text) for text in ("Tectonic", "quarry blast", "Md", "X")]
    ['earthquake', 'other', 'magnitude type', 'unknown']
    """
    word = spelled(text[:60])
    if is_blank(text) or _EARTHQUAKE.fullmatch(word):
        return "earthquake"
    if _OTHER.fullmatch(word):
        return "other"
    return "magnitude type" if _MAGNITUDE_TYPE.fullmatch(word) else "unknown"
