"""The tables that are stored with the package. `tools/gas_data` builds them from CoolProp."""

import json
import warnings
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import combinations
from typing import Any

from ..notices import Message, SoundWarning

COOLPROP_RELEASES = ("8.1", "8.2")  # each of these gives the same tables


@cache
def stored(file: str) -> dict[str, Any]:
    return json.loads(files(__package__).joinpath(file).read_bytes())


@cache
def fluids() -> dict[str, dict[str, Any]]:
    """Each fluid's constants in SI, by its name."""
    return {row["name"]: row for row in stored("table.json")["gases"]}


def blends() -> dict[str, dict[str, float]]:
    """Each blend's mole fractions, by its name."""
    return stored("blends.json")["blends"]


def pair_source(first: str, second: str) -> str:
    """The key of the source of a pair's parameters in the reference, or "none"."""
    return stored("sources.json")["pairs"].get("&".join(sorted((first, second))), "none")


def citations(names: Sequence[str]) -> dict[str, str]:
    """The sources of these fluids' reference equations, and of the parameters of each pair."""
    keys = {name: fluids()[name]["source"] for name in names}
    keys |= {" + ".join(pair): pair_source(*pair) for pair in combinations(names, 2)}
    texts = stored("sources.json")["citations"]
    return {name: " ".join(texts[key] for key in keys[name].split(",")) for name in keys}


def check_coolprop(version: str) -> None:
    """Warn if the reference equations come from a release of CoolProp that the tables may not match."""
    if ".".join(version.split(".")[:2]) not in COOLPROP_RELEASES:
        message = Message(
            "CoolProp version",
            f"CoolProp {version} is installed, but soundnb's constants and heat capacities are those of "
            f"CoolProp {' and '.join(COOLPROP_RELEASES)}. Where a fluid's equation has changed, the reference "
            f'will not match the other models. To be safe: pip install "coolprop=={COOLPROP_RELEASES[-1]}.*"',
        )
        warnings.warn(message, SoundWarning, stacklevel=2)  # not `warn`: a caller may be discarding its notes
