"""One reading of one file: what the user asked for, and the record of what was done."""

from dataclasses import dataclass, field

QUANTITIES = {"T": "temperature", "p": "pressure", "w": "speed of sound", "u": "uncertainty of the speed"}

Point = tuple[float, float, float, float]  # T in K, p in Pa, w and u in m/s; u is NaN where not given


def quoted(text: str) -> str:
    """Text from a file, made short and printable for a message."""
    return repr(text if len(text) <= 80 else text[:79] + "…")


@dataclass
class Job:
    """The keywords of `read_measurements`, and the points and notes gathered so far."""

    columns: dict[str, str]
    units: dict[str, str]
    decimal: str | None
    encoding: str | None
    sheet: str | int | None
    dataset: str | int | None
    atmosphere: float | None
    coverage: float | None
    skip_bad_rows: bool
    points: list[Point] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if unknown := sorted({*self.columns, *self.units} - set(QUANTITIES), key=str):
            raise ValueError(f'columns and units take the keys "T", "p", "w" and "u", not {unknown[0]!r}.')
        if self.decimal not in (None, ".", ","):
            raise ValueError(f'decimal must be "." or ",", not {self.decimal!r}.')
        # The lower bound catches an atmosphere given in bar, kPa or hPa.
        if self.atmosphere and not 1e4 <= self.atmosphere <= 2e5:
            raise ValueError(f"atmosphere must be 0 or 10000 to 200000 Pa, not {self.atmosphere} Pa.")
        if self.coverage is not None and not 1 <= self.coverage <= 10:
            raise ValueError(f"coverage must be a factor from 1 to 10, not {self.coverage}.")

    def drop(self, where: str, why: str) -> None:
        """Pass over something that might have been data."""
        self.losses.append(f"{where} passed over: {why}.")
        self.notes.append(self.losses[-1])

    def reject(self, where: str, why: str) -> None:
        """Stop at a bad row, unless the user lets it go."""
        if not self.skip_bad_rows:
            raise ValueError(f"{where}: {why}. Correct it, or leave it out with skip_bad_rows=True.")
        self.drop(where, why)

    def add(self, where: str, T: float, p: float, w: float, u: float) -> None:
        """Keep a point in SI units, if it is physically possible."""
        for possible, value in [
            (0 < T < float("inf"), f"temperature of {T:g} K"),
            (0 <= p < float("inf"), f"pressure of {p:g} Pa"),
            (0 < w < float("inf"), f"speed of {w:g} m/s"),
            (not (u < 0 or u == float("inf")), f"speed uncertainty of {u:g} m/s"),
        ]:
            if not possible:
                return self.reject(where, f"a {value} is impossible")
        self.points.append((T, p, w, u))
