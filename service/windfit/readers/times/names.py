"""What a column's name says about its part in the time."""

import re
from typing import Literal

from windfit.readers.times.clocks import ZONE_HOURS
from windfit.readers.times.dates import fold

TimeField = Literal["year", "month", "day", "day_of_year", "clock", "minute", "second"]

_ZONES = "|".join([*ZONE_HOURS, "lst", "hst", "local", "lt"])
_FIELD_NAMES: dict[TimeField, str] = {
    "year": "year|yr|yy|yyyy|y|jahr|jjjj|annee|an|ano|anio|anno|jaar|rok|vuosi|aaaa|year .* yyyy",
    "month": "month|mon|mo|mm|mth|m|monat|mois|mes|mese|maand|miesiac|kk|kuukausi",
    "day": "day|dy|dd|da|d|tag|tt|jour|jj|dia|giorno|dag|dzien|pv|paiva|day of month",
    "day_of_year": "doy|day of (the )?year|dayofyear|jday|yday|julian( ?day)?|day|jd|dia juliano",
    "clock": "(hour|hr|hh|h|stunde|std|heure|hora|time|zeit|uhrzeit|tid|tijd|horario|hhmm|hrmn"
    "|ora|uur|godzina|klo|aika|he"
    "|hhmn|hhmmss|hourmin)s?( ?24)?( (of day|ending|minutes?|min|mm|mi|mn|ss|local|medicao))*"
    f"|local time|(hour|time) .*hhmm|hour24 minutes .*|{_ZONES}",
    "minute": "minutes?|minutos?|minuten|min|mn|mi|mm|m|mi format .*",
    "second": "seconds?|secondes?|sekunden?|segundos?|sec|sek|ss|s",
}
_TIME = re.compile(
    r"time|date|datum|zeit|fecha|\bdata\b|hora|heure|epoch|unix|stamp|yymm|yearmo|aamm|jjmm"
    r"|\b(ts|dt|valid|day|tag|jour|dia|utc|gmt)\b"
)
_OF_AN_EVENT = re.compile(
    r"peak|gust|max|\bt?mn?in\b.*\btime|time.*\bmin\b|tmin|racha|rafale|rajada|\bboe|gtime"
    r"|sunrise|sunset|duration|dauer"
)
_OF_AN_END = re.compile(r"\b(end|ende|fin|stop|to|until|bis)\b")
_OF_THE_ARCHIVE = re.compile(
    r"\b(created?|updated?|modified|received|receipt|stmp|issued?|install\w*|insert\w*)\b"
)
_IDEOGRAMS = {
    "date": "年月日|日時|日付|日期|时间|時間|일시|날짜|(?i:дата|время)",
    "year": "年|년",
    "month": "月|월",
    "day": "日|일",
    "hour": "時刻?|时|시간?",
}


def words(name: str) -> str:
    for word, pattern in () if name.isascii() else _IDEOGRAMS.items():
        name = re.sub(pattern, f" {word} ", name)
    return " ".join(re.findall("[a-z0-9]+", fold(name)))


def names_field(name: str, field: TimeField) -> bool:
    bare = words(re.sub(r"[(\[].*", "", name))
    bare = re.sub(f" ({_ZONES}|rtm)$|^({_ZONES}|obs) (?=.)", "", bare)
    return re.fullmatch(_FIELD_NAMES[field], bare) is not None


def names_time(name: str) -> bool:
    return _TIME.search(words(name)) is not None


def names_event(name: str) -> bool:
    """The time of a gust or a sunrise, not of the row."""
    label = re.sub(r"([0-9]+|hh?|hour) ?min\b", "", words(name))  # "Time (10 min)" is the row's
    return _OF_AN_EVENT.search(label) is not None


def demerit(name: str) -> int:
    """The start of a row's interval goes before its end, and that before when it was filed."""
    label = words(name)
    return 2 if _OF_THE_ARCHIVE.search(label) else int(_OF_AN_END.search(label) is not None)


def is_made_up(name: str) -> bool:
    return re.fullmatch(r"(col|column|field|unnamed)? ?[0-9]*", words(name)) is not None
