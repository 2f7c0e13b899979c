"""A model's name with its arguments, written Name(key=value, key=value)."""

import ast
import re
import warnings
from collections.abc import Mapping

LONGEST_NAME = 2000  # characters
WORDS = {"true": True, "false": False, "none": None}


def parse_model_name(text: str) -> tuple[str, dict[str, object]]:
    """The name and its arguments. Raises ValueError if the brackets hold anything but key=value pairs.

    >>> parse_model_name("ParkerEtAl2020SSlab(region=Cascadia, sigma_mu_epsilon=-1.645)")
    ('ParkerEtAl2020SSlab', {'region': 'Cascadia', 'sigma_mu_epsilon': -1.645})
    """
    name, bracket, rest = text.strip().partition("(")
    if not bracket:
        return name, {}
    # Spreadsheets and word processors curl quotes and lengthen minus signs.
    rest = re.sub("[−–]", "-", re.sub("[‘’“”]", "'", " ".join(rest.split())))
    try:
        with warnings.catch_warnings(action="ignore"):  # the parser remarks on what it then refuses
            call = ast.parse(f"model({rest[:LONGEST_NAME]}", mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args:
            arguments = {pair.arg: _value(pair.value) for pair in call.keywords if pair.arg}
            if len(arguments) == len(call.keywords):
                return name.strip(), arguments
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        pass
    raise ValueError(f'The arguments in "{text[:120]}" cannot be read: each is written once, as key=value.')


def _value(node: ast.expr) -> object:
    if isinstance(node, ast.Name):
        return WORDS.get(node.id.casefold(), node.id)
    if isinstance(node, ast.BinOp) and re.fullmatch(r"[A-Za-z]+ - [A-Za-z]+", words := ast.unparse(node)):
        return words.replace(" ", "")  # two words with a hyphen, such as single-station
    value = ast.literal_eval(node)
    if isinstance(value, int) and abs(value) > 1e300:
        raise ValueError
    return value


def model_key(text: str) -> str:
    """The same for all spellings of a name and its arguments.

    >>> model_key("idriss2014( b=true, a=1 )") == model_key("Idriss2014(a=1.0, b=True)")
    True
    """
    try:
        name, arguments = parse_model_name(text)
    except ValueError:
        return text.casefold()
    numbers = {key: float(value) for key, value in arguments.items() if isinstance(value, int)}
    return written_model_name(name, arguments | numbers).casefold()


def written_model_name(name: str, arguments: Mapping[str, object]) -> str:
    """The one spelling that results use, whatever the order in which the arguments were given."""
    pairs = ", ".join(f"{key}={value!r}" for key, value in sorted(arguments.items()))
    return f"{name}({pairs})" if pairs else name
