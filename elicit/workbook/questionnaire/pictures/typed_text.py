"""Formulas that read names and numbers as people type them. What they are not sure of, they leave unread."""

from itertools import pairwise

from elicit.hazard.scales import NUMERALS
from elicit.workbook.questionnaire.pictures.workings import Column, Table, Workings, first_of, is_among, literal

UNREAD = '"unread"'
NO_BREAK_SPACE = "\u00a0"
ROMAN_HALVES = ("½", " ½", " 1/2", "1/2", ".5", ",5")


def without(text: object, *parts: str) -> str:
    """A formula for the text with these parts taken out."""
    for part in parts:
        text = f'SUBSTITUTE({text},{literal(part)},"")'
    return str(text)


def name_key(name: object) -> str:
    """A formula for a key that ignores case and spacing, and in which 1.0 is 1. It ends in "|", so it is no number."""
    return f'SUBSTITUTE(LOWER({without(name, " ", NO_BREAK_SPACE)})&"|",".0|","|")'


def word_key(word: object) -> str:
    """A formula for a standard word without its case, spaces and joining marks."""
    return f"LOWER({without(word, ' ', '-', '_')})"


def is_filled(text: object) -> str:
    """A condition that the text is more than dashes or "n/a"."""
    return without(f"LOWER({text})", " ", "-", "–", "—", "n/a") + '<>""'


def tidied(cell: str) -> str:
    """A formula for a cell's number, or else its text in lower case with plain signs, or else empty text."""
    text = f"LOWER({cell})"
    for typed, plain in ((NO_BREAK_SPACE, " "), ("−", "-"), ("–", "-"), ("+/-", "±"), ("×", "x")):
        text = f'SUBSTITUTE({text},"{typed}","{plain}")'
    return f'IF(ISNUMBER({cell}),{cell},IF({is_filled(cell)},TRIM({text}),""))'


class NumberReader:
    """Turns text into numbers, with a decimal point or comma whichever the spreadsheet program itself uses."""

    def __init__(self, workings: Workings) -> None:
        self._decimal_mark = workings.cell("Decimal mark", 'MID(1/2&"",2,1)')
        degrees = {numeral: degree + 0.0 for degree, numeral in enumerate(NUMERALS, 1)}
        for degree, (numeral, next_numeral) in enumerate(pairwise(NUMERALS), 1):
            halves = (*ROMAN_HALVES, f"-{next_numeral}", f"/{next_numeral}")
            degrees |= {numeral + half: degree + 0.5 for half in halves}
        table = workings.table("Intensities", len(degrees))
        self._numerals = table.constants("typed", [numeral.lower() for numeral in degrees])
        self._degrees = table.constants("degree", list(degrees.values()))

    def decimal(self, text: object) -> str:
        """A formula for the value of digits with a decimal mark. Anything else gives an error value."""
        mark = self._decimal_mark
        # VALUE takes 6-7 and 1/2 for dates, unless an exponent follows.
        return f'VALUE(SUBSTITUTE(SUBSTITUTE(TRIM({text}),",",{mark}),".",{mark})&"e0")'

    def _digits(self, table: Table, name: str, text: Column, is_time: object) -> Column:
        """Adds a column of `tidied` text without units and thousands separators. "1,250" is read only as a time."""
        bare = table.formulas(
            f"{name}, bare",
            f"IF(ISNUMBER({text}),{text},TRIM(SUBSTITUTE(SUBSTITUTE({without(text, 'years', '°')},"
            '" x 10^","e"),"x10^","e")))',
        )
        may_group = f'AND(ISTEXT({bare}),LEN({bare})>4,LEFT({bare},1)<>"0",ISNUMBER(VALUE(RIGHT({bare},3)&"e0")))'
        mark = f"MID({bare},LEN({bare})-3,1)"
        ungrouped = first_of(
            (f'OR({mark}=" ",AND({mark}=",",{is_time}))', without(bare, ",", " ")),
            (f'OR({mark}=",",AND({mark}=".",{is_time}))', UNREAD),
            otherwise=str(bare),
        )
        return table.formulas(f"{name}, digits", f"IF({may_group},{ungrouped},{bare})")

    def _value(self, digits: object, is_intensity: object) -> str:
        """A formula for the number in a cell of `digits`. It gives empty text for a blank, and otherwise UNREAD."""
        mantissa = self.decimal(f'SUBSTITUTE(LEFT({digits},FIND("e",{digits}&"e")-1),"½",".5")')
        after_e = self.decimal(f'MID({digits},FIND("e",{digits})+1,9)')
        exponent = f'IF(ISNUMBER(FIND("e",{digits})),{after_e},0)'
        is_numeral = f"({self._numerals.all}={digits})"
        degree = f"1/(1/SUMPRODUCT({is_numeral}*{self._degrees.all}))"  # an error value in place of 0
        roman = f"IF({is_intensity},IFERROR({degree},{UNREAD}),{UNREAD})"
        return f"IF(OR(ISNUMBER({digits}),{is_among(digits, '')}),{digits},IFERROR({mantissa}*10^{exponent},{roman}))"

    def numbers(
        self, table: Table, texts: dict[str, str | list[str]], is_time: object, is_intensity: object
    ) -> list[Column]:
        """Adds the numbers of several named formulas for `tidied` text, as neighbouring columns."""
        digits = {
            name: self._digits(table, name, table.formulas(f"{name}, typed", text), is_time)
            for name, text in texts.items()
        }
        return [table.formulas(name, self._value(column, is_intensity)) for name, column in digits.items()]
