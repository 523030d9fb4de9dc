"""What a column's heading says: its quantity and its unit."""

import re
import unicodedata
from dataclasses import dataclass

from .units import Unit, unit_named

# The first that matches a word of the heading gives its quantity.
_WORDS = {
    "spectrum": r"p?s[avd]|spectr\w*|spektr\w*|fourier|fas|psd",
    "acceleration": r"acc[xyz]?|acce?l\w*|acel\w*|beschleunigung|ускорение|.*(加速度|가속도).*",
    "velocity": r"vel[xyz]?|veloc\w*|speed|vitesse|geschwindigkeit|скорость|.*(速度|속도).*",
    "length": r"dis|disp[xyz]?|displ\w*|despl\w*|deplacement|verschiebung|spostamento"
    r"|.*(変位|位移).*",
    "period": r"periods?|period[eo]|.*周期.*",
    "frequency": r"freq\w*|frecuencia",
    "time": r"t|time\w*|\w*time|elapsed|zeit|temps|tiempo|tempo|tijd|tid|czas|zaman|время"
    r"|.*(時間|時刻|时间|시간).*",
    "temperature": r"temp|temperatur\w*",
}
_ROW_NUMBER = (
    r"(time|data) ?(step|index|no)|番号|序号"
    r"|(index|idx|id|row|line|sample|step|point|record|count|unnamed)s?( no| nr| number| id)?"
    r"|no|nr|num|number"
)
_NOTE = r"notes?|remarks?|comments?|labels?|flags?|status|memo|bemerkung\w*|備考|备注"
_BRACKETS = r"[(\[{<]([^()\[\]<>]*)[)\]}>]"
# These are also directions, initials or plain words.
_DOUBTFUL = {"N", "n", "S", "H", "h", "M", "in", "min", "bar", "us", "US", "NS", "ns", "Ns"}


@dataclass(frozen=True)
class Heading:
    """A column's heading. `unit` is certain, and `possible_unit` counts only if the column is of
    its kind."""

    text: str = ""
    words: tuple[str, ...] = ()
    unit: Unit | None = None
    possible_unit: Unit | None = None
    remark: str = ""
    """Text in brackets that is no known unit."""

    @property
    def named_quantity(self) -> str | None:
        for quantity, pattern in _WORDS.items():
            if any(re.fullmatch(pattern, word) for word in self.words):
                return quantity
        return None

    @property
    def quantity(self) -> str | None:
        named = self.named_quantity
        if self.unit and named not in ("spectrum", "period"):
            return self.unit.quantity
        return named

    @property
    def names_row_numbers(self) -> bool:
        return not self.unit and bool(re.fullmatch(_ROW_NUMBER, " ".join(self.words)))

    @property
    def names_notes(self) -> bool:
        return not self.unit and bool(re.fullmatch(_NOTE, " ".join(self.words)))

    def unit_for(self, *quantities: str) -> Unit | None:
        possible = self.possible_unit
        return self.unit or (possible if possible and possible.quantity in quantities else None)


def read_heading(text: str) -> Heading:
    """Parse a heading. Its unit is in brackets or at the end: "t (ms)", "time_ms", "t / ms",
    "timeMs"."""
    name, remark, possible = re.sub(_BRACKETS, " ", text).strip(), "", None
    for inner in reversed(re.findall(_BRACKETS, text)):
        spelt = re.sub(r"^(in|units?:?)\s+(?![/s])", "", inner.strip())
        unit = unit_named(spelt) or unit_named(spelt.rpartition(",")[2])
        if unit and spelt not in ("N", "S", "NS", "H"):
            return Heading(text, _words(name), unit)
        possible, remark = possible or unit, remark or ("" if unit else spelt)
    plain = Heading(text, _words(name), None, possible, remark)
    for start in re.finditer(r"^|(?<=[\s_/,:.-])|(?<=[a-z])(?=[A-Z%])", name):
        spelt = name[start.start() :].strip()
        if not (unit := unit_named(spelt)):
            continue
        stem = Heading(text, _words(name[: start.start()]), unit)
        named = stem.named_quantity
        is_prose = not named and name.count(" ") > 2
        if spelt in _DOUBTFUL or is_prose or named not in (None, unit.quantity):
            return Heading(text, plain.words, None, possible or unit, remark)
        return stem
    return plain


def _words(text: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", spaced))
    return tuple(re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", bare).casefold()))
