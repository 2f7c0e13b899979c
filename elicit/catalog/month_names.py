"""Dates that name their month."""

import re
import unicodedata
from functools import lru_cache

# In English, French, German, Spanish, Italian and Portuguese, without accents.
_NAMES = (
    "january janvier januar janner enero gennaio janeiro",
    "february fevrier februar febrero febbraio fevereiro",
    "march mars marz maerz mrz marzo marco",
    "april avril abril aprile",
    "may mai mayo maggio maio",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto",
    "september septembre septiembre setiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
_FILLER = re.compile(
    r"st|nd|rd|th|er|the|of|del?|(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?", re.I
)
_CLOCK_START = re.compile(r"(?:\s(?:at\s)?|(?<=\d)[T:])(?=\d\d?:\d\d)", re.IGNORECASE)
_WORDS_AND_NUMBERS = re.compile(r"\w[\w\s,./-]*")
_LONGEST_TEXT = 100


@lru_cache(maxsize=1000)
def month_number(word: str) -> int | None:
    """The month, from 1, of a name, of three or more of its first letters, or of a Roman numeral.

    >>> [month_number(word) for word in ("Sept.", "août", "XII", "jui")]
    [9, 8, 12, None]
    """
    letters = unicodedata.normalize("NFKD", word.casefold()).encode("ascii", "ignore").decode().rstrip(".")
    if letters in _NUMERALS:
        return _NUMERALS.index(letters) + 1
    months = [month for month, names in enumerate(_NAMES, 1) if any(name.startswith(letters) for name in names.split())]
    if not months:  # a misspelt English name, such as "Febuary", is known by its start
        months = [month for month, names in enumerate(_NAMES, 1) if names[:3] == letters[:3]]
    return months[0] if len(months) == 1 and len(letters) >= 3 else None


def with_numbered_month(text: str) -> str | None:
    """A date that names its month, as year-month-day and any time. None if it is no such date, or its year is short.

    >>> [with_numbered_month(text) for text in ("Monday, 16th December 1811 at 08:15", "Dec 1811", "16-Dec-11")]
    ['1811-12-16 08:15', '1811-12', None]
    """
    if len(text) > _LONGEST_TEXT:
        return None
    date, *clock = _CLOCK_START.split(unicodedata.normalize("NFC", " ".join(text.split())), maxsplit=1)
    if not _WORDS_AND_NUMBERS.fullmatch(date) or re.search(r"\s-\d", date):  # which could be a year before Christ
        return None
    months = [month_number(word) for word in re.findall(r"[^\W\d]+", date) if not _FILLER.fullmatch(word)]
    numbers = re.findall(r"\d+", date)
    years = [number for number in numbers if len(number) in (3, 4)]
    days = [number for number in numbers if len(number) <= 2]
    if len(months) != 1 or months[0] is None or len(years) != 1 or len(days) != len(numbers) - 1 or len(days) > 1:
        return None
    return " ".join(["-".join([years[0], str(months[0]), *days]), *clock])
