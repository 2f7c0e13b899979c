"""The formulas of the Weights sheet. They judge a cell as `Record.share` does, and a sum as `stated_weights` does."""

from elicit.panel.answers.weight_set import WeightSet
from elicit.panel.source_model.weights.stated_weights import EXACT_MISS, LARGEST_MISS
from elicit.uncertainty.weighted import WEIGHT_ROUNDING
from elicit.workbook.questionnaire.checks import first_of

# The Weight and Check columns, and the hidden ones.
WEIGHT, CHECK, TEXT, NUMBER, BARE, SHARE, ROUNDING = "EFHIJKL"
LARGEST_BARE = f"${BARE}$2"
ACCEPTED, DOUBTED, REFUSED = "✓", "Check:", "Mend:"  # how a message starts
DECIMAL_MARK = "MID(1/2,2,1)"  # that of the expert's own program, so that either mark can be typed


def largest_bare(first_row: int, last_row: int) -> str:
    """The formula of the column's largest number without a percent sign, which tells if bare ones are percentages."""
    return f"=MAX({BARE}{first_row}:{BARE}{last_row})"


def hidden_cells(row: int) -> dict[str, str]:
    """The formulas that turn what is typed in a branch's row into a share, by their column."""
    typed = f'TRIM(SUBSTITUTE({WEIGHT}{row}&"","\N{NO-BREAK SPACE}"," "))'
    text, number, share = (f"{column}{row}" for column in (TEXT, NUMBER, SHARE))
    digits = f'TRIM(SUBSTITUTE(SUBSTITUTE(SUBSTITUTE({text},"%",""),",",{DECIMAL_MARK}),".",{DECIMAL_MARK}))'
    has_sign = f'RIGHT({text},1)="%"'
    half_decimals = {f"ABS(ROUND({share},{places})-{share})<1E-12": f"5E-{places + 1}" for places in range(2, 9)}
    return {
        TEXT: f'=IF(OR(SUBSTITUTE(SUBSTITUTE({typed},"-",""),"–","")="",{typed}="n/a"),"",{typed})',
        # VALUE takes 1/3 for a date, unless an exponent follows.
        NUMBER: f'=IF({text}="","",IFERROR(VALUE({digits}&IF(ISNUMBER(SEARCH("e",{text})),"","e0")),""))',
        BARE: f"=IF(ISNUMBER({number}),IF(OR({has_sign},{number}>100),0,{number}),0)",
        SHARE: f'=IF(ISNUMBER({number}),IF(OR({has_sign},{number}>1),{number}/100,{number}),"")',
        ROUNDING: f"=IF(N({share})=0,0,{first_of(half_decimals, '0')})",
    }


def branch_message(row: int) -> str:
    """The formula that says what is wrong with one weight."""
    text, number, bare = (f"{column}{row}" for column in (TEXT, NUMBER, BARE))
    return "=" + first_of(
        {
            f'{text}=""': '""',
            f"NOT(ISNUMBER({number}))": f'"{REFUSED} type a number, such as 0.25 or 25%."',
            f"OR({number}<0,{number}>100)": f'"{REFUSED} give 0 to 1, or 0% to 100%."',
            f"AND({bare}=1,{LARGEST_BARE}>=2)": f'"{REFUSED} type 1% or 100%."',
            f"AND({bare}>1,{LARGEST_BARE}<2)": f'"{REFUSED} give 0 to 1, or add a percent sign."',
            f"AND({bare}>1,{LARGEST_BARE}<=10)": f'"{DOUBTED} this is read as "&{bare}&"%."',
        }
    )


def set_message(weight_set: WeightSet, first_row: int, last_row: int) -> str:
    """The formula that judges the sum of a set whose branches are in these rows."""

    def cells(column: str) -> str:
        return f"{column}{first_row}:{column}{last_row}"

    total, stated = f"{weight_set.total:.12g}", f"SUM({cells(SHARE)})"
    miss = f"ABS({stated}-{total})"
    sums_to = f'the sum is "&ROUND({stated},6)&"'
    blank_count = f"{len(weight_set.branches)}-COUNT({cells(SHARE)})"
    about_blanks = f'&IF({blank_count}>0," A blank counts as 0.","")'
    messages = {
        f'SUMPRODUCT(--(LEFT({cells(CHECK)},{len(REFUSED)})="{REFUSED}"))>0': f'"{REFUSED} see below."',
        f"COUNT({cells(SHARE)})=0": '"Not weighed yet."',
        f"{miss}<={EXACT_MISS:G}": f'"{ACCEPTED} The sum is {weight_set.total:g}."{about_blanks}',
    }
    if weight_set.may_fall_short:
        rest = f'"&ROUND({total}-{stated},6)&"'
        if len(weight_set.branches) == 1:
            shortfall = f'"{ACCEPTED} That leaves {rest} that it is not real."'
        else:
            verdict = f"{ACCEPTED} That" if weight_set.rest else f"{DOUBTED} that"
            shortfall = f'"{verdict} leaves {rest} that none is real."{about_blanks}'
        messages[f"{stated}<{total}"] = shortfall
    too_large = f"{LARGEST_MISS * weight_set.total + WEIGHT_ROUNDING:.12g}"
    messages[f"{miss}>{too_large}"] = f'"{REFUSED} {sums_to}, not {weight_set.total:g}."'
    if weight_set.total == 1:
        explained = f"MIN({0.01 + WEIGHT_ROUNDING:.12g},SUM({cells(ROUNDING)})-{WEIGHT_ROUNDING:G})"
        messages[f"{miss}<={explained}"] = f'"{ACCEPTED} The sum is 1, but for rounding."{about_blanks}'
    return "=" + first_of(messages, f'"{DOUBTED} {sums_to}, and will be scaled to {weight_set.total:g}."')
