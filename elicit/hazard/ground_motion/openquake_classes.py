"""Sets up the ground-motion classes of an installed OpenQuake, with arguments that are safe and that they know."""

import inspect
import re
import tomllib
import warnings
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from typing import Any

from elicit.hazard.ground_motion.names import parse_model_name, written_model_name

FILE_KEY = re.compile(r"file|fle$|_tab|path$|dir$|hdf5|json", re.IGNORECASE)
PLAIN_TEXT = re.compile(r"(?:[\w ()+-]|(?<=\d)\.(?=\d))*")  # a point only within a number, so that it is no path
# These classes look for a gmpe_table among OpenQuake's own files, and nowhere else.
WITH_OWN_TABLES = ("NGAEastGMPE", "NGAEastUSGSGMPE", "NBCC2015_AA13")
OWN_TABLE = re.compile(r"[\w-]+\.hdf5")
MODIFIABLE = "ModifiableGMPE"


class UnknownArgumentError(ValueError):
    pass


def is_installed() -> bool:
    return find_spec("openquake") is not None


@cache
def spellings() -> dict[str, str]:
    """OpenQuake's names of models, by their lower case. There are none where it is not installed."""
    if not is_installed():
        return {}
    from openquake.hazardlib.gsim import get_available_gsims

    return {name.casefold(): name for name in get_available_gsims()}


def name_in_order(name: str, arguments: Mapping[str, object]) -> str:
    """A model's written name. The changes of a ModifiableGMPE apply one after another, and so keep their order."""
    if name != MODIFIABLE or not arguments:
        return written_model_name(name, arguments)
    keys = sorted(arguments, key=lambda key: key != "gmpe")
    return f"{name}({', '.join(f'{key}={arguments[key]!r}' for key in keys)})"


def class_and_arguments(text: str) -> tuple[str, dict[str, object]]:
    """A name with its arguments, where an alias is spelled out. OpenQuake would drop the arguments of an alias."""
    from openquake.hazardlib.gsim.base import gsim_aliases

    name, arguments = parse_model_name(text)
    if name not in gsim_aliases or not arguments:
        return name, arguments
    ((class_name, implied),) = tomllib.loads(gsim_aliases[name]).items()
    for key in sorted(arguments.keys() & implied.keys()):
        if arguments[key] != implied[key]:
            raise ValueError(f"The name {name} already sets {key}.")
    return class_name, implied | arguments


@cache
def instance(text: str) -> Any:
    """OpenQuake's model for a name with its arguments. Raises ValueError, with the reason."""
    import tomli_w
    from openquake.hazardlib import valid

    name, written_arguments = parse_model_name(text)
    has_own_table = name in WITH_OWN_TABLES and OWN_TABLE.fullmatch(str(written_arguments.get("gmpe_table")))
    exempt_keys = ["gmpe_table"] if has_own_table else []
    refuse_files(name, {key: value for key, value in written_arguments.items() if key not in exempt_keys})
    class_name, arguments = class_and_arguments(text)
    try:
        with warnings.catch_warnings(action="ignore"):
            gsim = valid.gsim(tomli_w.dumps({class_name: arguments}) if arguments else class_name)
    except Exception as error:  # it is another program's, and may fail in any way
        if isinstance(error, TypeError) and (keyword := re.search(r"unexpected keyword argument '(\w+)'", str(error))):
            raise UnknownArgumentError(f"OpenQuake's {name} has no argument {keyword[1]}.") from None
        how = "with these arguments" if written_arguments else "without arguments"
        raise ValueError(f"OpenQuake cannot set up {name} {how}: {briefly(error)}.") from None
    if name == MODIFIABLE:  # it checks the names of its changes itself, but not those of its model's arguments
        ((name, written_arguments),) = arguments["gmpe"].items()  # type: ignore[attr-defined]
    if unknown := sorted(written_arguments.keys() - _argument_names(gsim)):
        raise UnknownArgumentError(f"OpenQuake's {name} has no argument {', '.join(unknown)}.")
    return gsim


def briefly(error: Exception) -> str:
    """Gives the first line of an error, cut to fit into a message."""
    return str(error).partition("\n")[0][:200].rstrip(".")


def refuse_files(name: str, value: object, key: str = "") -> None:
    """Raises ValueError if an argument may name a file.

    A workbook must not make the analyst's machine read a file, nor rest on one that the results do not record.
    """
    if FILE_KEY.search(key) or (isinstance(value, str | bytes) and not PLAIN_TEXT.fullmatch(str(value))):
        raise ValueError(f"The argument {key[:60]} of {name} may name a file, and no borrowed model can be given one.")
    if isinstance(value, Mapping):
        for inner_key, inner_value in value.items():
            refuse_files(name, inner_value, str(inner_key))
    elif isinstance(value, list | tuple | set):
        for inner_value in value:
            refuse_files(name, inner_value, key)


def _constructors(gsim_class: type) -> list[Any]:
    """Gives the constructors of a class and of its bases."""
    return [vars(cls)["__init__"] for cls in gsim_class.__mro__ if inspect.isfunction(vars(cls).get("__init__"))]


def _argument_names(gsim: Any) -> set[str]:
    """Gives every keyword that a model may read, including the texts in its constructors.

    Many classes take any keyword and look for some among them, so that a misspelt one would go unnoticed.
    """
    names: set[str] = set()
    for constructor in _constructors(type(gsim)):
        names.update(inspect.signature(constructor).parameters)
        names.update(constant for constant in constructor.__code__.co_consts if isinstance(constant, str))
    return names | (_argument_names(gsim.gmpe) if hasattr(gsim, "gmpe") else set())


def with_usual_types(name: str, arguments: Mapping[str, object]) -> dict[str, object]:
    """A number in the type of its argument's default, so that 1 and 1.0 spell one model."""
    from openquake.hazardlib.gsim.base import gsim_aliases, registry

    class_name = next(iter(tomllib.loads(gsim_aliases[name]))) if name in gsim_aliases else name
    default_types = {
        key: type(parameter.default)
        for constructor in reversed(_constructors(registry[class_name]))
        for key, parameter in inspect.signature(constructor).parameters.items()
    }
    typed = dict(arguments)
    for key, value in arguments.items():
        kind = default_types.get(key)
        if kind in (bool, int, float) and isinstance(value, int | float) and abs(value) < 1e15 and kind(value) == value:
            typed[key] = kind(value)
    return typed
