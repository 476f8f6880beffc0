"""Speeds of sound in pure fluids from ThermoML, the XML of NIST's archive of published data."""

from math import isnan, nan
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from .job import Job, quoted

# The standard fixes each quantity's unit as part of its name.
_TEMPERATURE, _PRESSURE, _SPEED = "Temperature, K", "Pressure, kPa", "Speed of sound, m/s"


class DataSet(NamedTuple):
    number: int  # among all of the file's sets, from 1
    substance: str
    element: Element
    speeds: dict[str, Element]  # the properties that are speeds of sound, by their numbers

    def __str__(self) -> str:
        return f"set {self.number} ({quoted(self.substance)})"


def _text(element: Element, path: str) -> str:
    return " ".join(element.findtext(path, "").split())


def _number(element: Element, path: str) -> float:
    try:
        return float(_text(element, path))
    except ValueError:
        return nan


def _parse(text: str) -> Element:
    try:
        root: Element = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise ValueError("The file declares XML entities, which are refused. ThermoML needs none.") from None
    except ParseError as error:
        raise ValueError(f"The XML is damaged at line {error.position[0]}. Download it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "DataReport":
        raise ValueError("The file is XML but not ThermoML. Save its table as CSV or xlsx.")
    return root


def _compound_key(element: Element) -> tuple[str, ...]:
    return tuple(_text(element, path) for path in ("RegNum/nOrgNum", "RegNum/nCASRNum", "nCompIndex"))


def _sound_speed_sets(root: Element) -> list[DataSet]:
    compounds = {_compound_key(compound): compound for compound in root.findall("Compound")}

    def name(component: Element) -> str:
        key = _compound_key(component)
        compound = compounds.get(key, component)
        return _text(compound, "sCommonName") or _text(compound, "sIUPACName") or f"compound {''.join(key)}"

    sets = []
    for number, element in enumerate(root.findall("PureOrMixtureData"), 1):
        properties = element.findall("Property")
        if speeds := {_text(p, "nPropNumber"): p for p in properties if _text(p, ".//ePropName") == _SPEED}:
            sets.append(DataSet(number, " + ".join(map(name, element.findall("Component"))), element, speeds))
    return sets


def _obstacle(data: DataSet) -> str:
    """Why the set cannot be read, if it cannot."""
    conditions = {
        _text(e, ".")
        for path in ("*//VariableType/*", "*//ConstraintType/*")
        for e in data.element.findall(path)
    }
    if len(data.element.findall("Component")) != 1:
        return "it is a mixture"
    if _PRESSURE not in conditions:
        return "it has no pressure, as is usual for speeds along the saturation line"
    if _TEMPERATURE not in conditions:
        return "it has no temperature"
    if any(_text(p, "ePresentation") not in ("", "Direct value, X") for p in data.speeds.values()):
        return "its speeds are differences or ratios"
    return ""


def _uncertainty(value: Element, definition: Element, job: Job) -> tuple[float, str]:
    """The uncertainty in m/s, standard if the file allows, and a note on where it came from."""
    for tag, n in [("CombinedUncertainty", "nComb"), ("PropUncertainty", "n")]:
        for stated in value.findall(tag):
            if not isnan(standard := _number(stated, f"{n}StdUncertValue")):
                return standard, "u is the file's standard uncertainty."
            if isnan(expanded := _number(stated, f"{n}ExpandUncertValue")):
                continue
            key = f"{n}UncertAssessNum"
            terms = next((e for e in definition.findall(tag) if _text(e, key) == _text(stated, key)), stated)
            factor = job.coverage or _number(terms, f"{n}CoverageFactor")
            if isnan(factor) and _number(terms, f"{n}UncertLevOfConfid") == 95:
                factor = 2
            if factor > 0:
                return expanded / factor, f"u is the file's expanded uncertainty divided by {factor:g}."
            return expanded, "u is an expanded uncertainty, kept as written. Give coverage= to divide it."
    return nan, ""


def _read_set(data: DataSet, job: Job) -> None:
    element, count, origins = data.element, len(job.points), set()
    fixed = {
        _text(c, ".//ConstraintType/*"): _number(c, "nConstraintValue") for c in element.findall("Constraint")
    }
    names = {_text(v, "nVarNumber"): _text(v, ".//VariableType/*") for v in element.findall("Variable")}
    for number, row in enumerate(element.findall("NumValues"), 1):
        where = f"Row {number} of set {data.number}"
        varied = {
            names.get(_text(v, "nVarNumber"), ""): _number(v, "nVarValue") for v in row.findall("VariableValue")
        }
        T, p_kPa = ((fixed | varied).get(name, nan) for name in (_TEMPERATURE, _PRESSURE))
        values = [v for v in row.findall("PropertyValue") if _text(v, "nPropNumber") in data.speeds]
        if not values:
            job.notes.append(f"{where} passed over: it has no speed of sound.")
        for value in values:
            w = _number(value, "nPropValue")
            u, origin = _uncertainty(value, data.speeds[_text(value, "nPropNumber")], job)
            origins.add(origin)
            if isnan(T + p_kPa + w):
                job.reject(where, "its temperature, pressure or speed is missing or not a number")
            else:
                job.add(where, T, 1000 * p_kPa, w, u)
    job.notes.append(f"Read {len(job.points) - count} speeds from {data}: T in K, p in kPa, w in m/s.")
    job.notes += sorted(origins - {""})


def read_thermoml(text: str, job: Job) -> str:
    """Add the points of one substance to the job, and return the substance's name."""
    sets = _sound_speed_sets(_parse(text))
    if not sets:
        raise ValueError("The ThermoML file holds no speeds of sound.")
    wanted = str(job.dataset).lower()
    chosen = [s for s in sets if job.dataset is None or wanted in (str(s.number), s.substance.lower())]
    usable = [data for data in chosen if not _obstacle(data)]
    if chosen and not usable:
        raise ValueError(" ".join(f"Cannot read {data}: {_obstacle(data)}." for data in chosen))
    if len({data.substance for data in usable}) != 1:
        raise ValueError(
            f"The file has speeds of sound in {', '.join(map(str, sets))}. "
            "Choose with dataset=, by a set's number or a substance's name."
        )
    for data in sets:
        if data in usable:
            _read_set(data, job)
        elif data in chosen:
            job.drop(f"Data {data}", _obstacle(data))
        else:
            job.notes.append(f"Data {data} passed over: dataset= chose another.")
    job.notes.append("The file's phase labels are not used.")
    return usable[0].substance
