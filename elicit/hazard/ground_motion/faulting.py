"""Styles of faulting, as the NGA models tell them from the rake."""


def is_reverse(rake_deg: float) -> bool:
    return 30 < rake_deg < 150


def is_normal(rake_deg: float) -> bool:
    return -150 < rake_deg < -30
