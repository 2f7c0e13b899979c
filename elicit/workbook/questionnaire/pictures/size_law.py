"""Decides the zone's distribution of size, and whether its answers are enough for a recurrence line."""

from elicit.hazard.recurrence import magnitude_unit
from elicit.panel.answers.quantities import SIZE_LAWS, size_domain
from elicit.workbook.questionnaire.pictures.answer_rows import QUESTIONS, RATE_QUESTIONS
from elicit.workbook.questionnaire.pictures.answer_values import AnswerValues
from elicit.workbook.questionnaire.pictures.chosen_zone import ChosenZone
from elicit.workbook.questionnaire.pictures.workings import Ends, Workings, first_of, is_among


class SizeLaw:
    """The cells that say how the zone's earthquakes are counted, as `size_distributions` and `Component` decide it.

    Attributes
    ----------
    name
        One of SIZE_LAWS.
    quantity, activity
        The quantity that sets the rate, without spaces, and its values.
    counted_from
        The size from which a count or an interval counts, or empty text.
    maximum
        The largest size. A single size is its own maximum.
    unit
        One unit of magnitude in the expert's scale.
    has_slope, has_extra_interval
        Conditions: the law has a b; an interval beside another activity adds earthquakes of its own Size.
    """

    def __init__(self, workings: Workings, answers: AnswerValues, zone: ChosenZone) -> None:
        self._workings = workings
        self._answers = answers
        activity, interval, magnitude = answers["activity"], answers["interval"], answers["magnitude"]
        self._has_only_interval = f"AND({interval.is_given},NOT({activity.is_given}))"
        self.has_extra_interval = f"AND({interval.is_given},{activity.is_given})"
        self.name = workings.cell("Distribution", self._law())
        self.has_slope = is_among(self.name, "exponential", "characteristic")
        self.unit = workings.cell("Unit of magnitude", f"IF({zone.is_intensity},{magnitude_unit('MMI')},1)")

        self.quantity = workings.cell("Activity", f'IF({self._has_only_interval},"interval",{activity.quantity})')
        pairs = zip(interval.values, activity.values, strict=True)
        self.activity = workings.ends("Its value", *(f"IF({self._has_only_interval},{i},{a})" for i, a in pairs))
        is_single = f'{self.name}="single"'
        self._is_size_of_interval = f"AND({is_single},{self._has_only_interval},ISNUMBER({interval.size}))"
        counted_from = first_of(
            (f'{self.quantity}="count"', activity.size),
            (f"AND({self._has_only_interval},NOT({is_single}))", interval.size),
        )
        self.counted_from = workings.cell("Counted from", counted_from)
        largest_in_scale = f"IF({zone.is_intensity},{size_domain('MMI').upper},{size_domain('Mw').upper})"
        maxima = (
            first_of(
                (self._is_size_of_interval, interval.size),
                (f"AND({is_single},{magnitude.is_given})", single_size),
                (answers["maximum"].is_given, maximum),
                (f'{self.name}="normal"', largest_in_scale),
            )
            for single_size, maximum in zip(magnitude.values, answers["maximum"].values, strict=True)
        )
        self.maximum: Ends[str] = workings.ends("Largest size", *maxima)

    def _law(self) -> str:
        """A law on the zone's rows, or on an activity, outranks one on the other rows for all zones."""
        answers, rows = self._answers, self._answers.rows
        is_deciding = f"OR({is_among(rows.tier, 'own', 'fault')},{is_among(rows.question, 'activity', 'interval')})"
        deciding = rows.table.formulas("deciding law", f'IF({is_deciding},{answers.law},"")')
        last = len(RATE_QUESTIONS) - 1
        deciding_laws, all_laws = (f"{column[0]}:{column[last]}" for column in (deciding, answers.law))
        are_enough = f"OR(SUMPRODUCT(LEN({deciding_laws}))>0,{self._has_only_interval})"
        table = self._workings.table("Distributions", len(SIZE_LAWS))
        laws = table.constants("name", list(SIZE_LAWS))
        times_named = f"IF({are_enough},COUNTIF({deciding_laws},{laws}),COUNTIF({all_laws},{laws}))"
        self._are_named = table.formulas("named", f"SIGN({times_named})").all

        def is_own(question: str) -> str:
            return is_among(answers[question].tier, "own", "fault")

        has_spread = (
            f"OR({is_own('magnitude sd')},AND({answers['magnitude sd'].is_given},NOT({answers['b'].is_given})))"
        )
        return first_of(
            (f"SUM({self._are_named})>0", f"INDEX({laws.all},MATCH(1,{self._are_named},0))"),
            (has_spread, '"normal"'),
            (f"OR({self._has_only_interval},AND({is_own('magnitude')},NOT({is_own('b')})))", '"single"'),
            otherwise='"exponential"',
        )

    def refuse_if_incomplete(self) -> None:
        """Withholds the pictures until the answers describe one population of earthquakes."""
        refuse, answers, law = self._workings.refuse, self._answers, self.name
        activity, interval, maximum = answers["activity"], answers["interval"], answers["maximum"]
        refuse(f'{self.quantity}="countinbin"', "Counts in bins are not pictured.")
        for question in QUESTIONS:
            if question != "return period":  # a cross-check, without which the line stands
                refuse(f'{answers[question].trouble}<>""', "{trouble}", trouble=answers[question].trouble)
        refuse(
            f"NOT(OR({activity.is_given},{interval.is_given}))",
            "The line needs to know how often: give a count on Recurrence or, for a fault, a slip rate or an interval.",
        )
        refuse(f"SUM({self._are_named})>1", "This zone has two different words under Distribution. Keep one.")
        for name, questions in SIZE_LAWS.items():
            for question in questions:
                is_missing = f'AND({law}="{name}",NOT({answers[question].is_given}))'
                refuse(is_missing, f"The line needs an answer for {question}, as the sizes are {name}.")
        refuse(f'{self.maximum.central}=""', "The line needs the zone’s largest earthquake, on Maximum.")
        has_size_and_years = f"AND(ISNUMBER({activity.size}),N({activity.years})>0)"
        refuse(f'AND({self.quantity}="count",NOT({has_size_and_years}))', "The count needs its Size and its Years.")
        is_annual = f'OR({self.quantity}="count",{activity.years}="",{activity.years}=1)'
        refuse(f"NOT({is_annual})", "A rate or an a is for one year. Clear its Years.")
        refuse(
            f"AND({is_among(self.quantity, 'a', 'adensity')},NOT({self.has_slope}))",
            "An a does not go with {law} sizes. Give a count or an interval.",
            law=law,
        )
        refuse(
            f'AND({self.has_extra_interval},{law}<>"exponential")',
            "With {law} sizes, give an interval or another rate, and not both.",
            law=law,
        )
        refuse(f'AND({interval.is_given},{law}="exponential",{interval.size}="")', "The interval needs its Size.")
        refuse(
            f"AND({self._is_size_of_interval},{answers['magnitude'].is_given})",
            "Give the interval a Size or give a magnitude, and not both.",
        )
        least_size = f"N({self.counted_from})"
        is_too_low = f'IF({law}="single",{self.maximum.low}<{least_size},{self.maximum.low}<={least_size})'
        refuse(is_too_low, "The largest earthquake must be above the Size from which you count.")
        refuse(
            f'AND({law}="normal",{maximum.is_given},{answers["magnitude"].values.low}>{self.maximum.high})',
            "The magnitude is above the zone’s maximum.",
        )
