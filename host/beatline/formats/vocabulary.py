"""The words by which files name their signals and units, in the languages we have met."""
# ruff: noqa: RUF001 (the letters that look Latin are Cyrillic and Greek on purpose)

import re
import unicodedata
from functools import lru_cache

COUNTS = "counts"

_UNITS = {
    "V": r"v|volts?|в",
    "mV": r"m ?v|mill?i-?volts?|мв|毫伏|ミリボルト",
    "uV": r"[uμ] ?v|mi[ck]ro-?volts?|мкв|微伏|マイクロボルト",
    "nV": r"nv|nano-?volts?",
    COUNTS: r"counts?|adc|adu|lsb|raw|a\.?u\.?|nu",
    "min": r"min|minutes?|minuten",
    "s": r"s|secs?|seconds?|se[ck]ondes|sek|sekunden?|seg|segundos|с|сек|秒",
    "ms": r"ms|msecs?|millis|milli-?se[ck]\w*|мс|毫秒",
    "us": r"[uμ]s|[uμ]secs?|micros|mi[ck]ro-?se[ck]\w*|мкс",
    "ns": r"ns|nanos|nano-?se[ck]\w*",
}
PER_MILLIVOLT = {"V": 1e-3, "mV": 1.0, "uV": 1e3, "nV": 1e6}
SECONDS = {"min": 60.0, "s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

HERTZ = r"hz|her[t]?z\w*|hercios?|гц|герц\w*|ヘルツ|赫兹|赫茲|헤르츠"
RATE = (
    r"\b(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|fs|srate|sfreq|samples per second"
    r"|abtast(?:rate|frequenz)|messrate|(?:fr[ée]quence|taux) d.[ée]chantillonnage"
    r"|frecuencia de muestreo|frequenza di campionamento|частота дискретизации)"
    r"|采样率|采样频率|サンプルレート|サンプリング(?:周波数|レート)"
)

_ECG = re.compile(
    r"e[ck]g|[эе]кг|ηκγ|心电|心電|심전도|ele[ck]tro[ck]ardio"
    r"|^(lead |ml ?|mod |d)?(i{1,3}|av[rlf]|v ?[1-9]r?( v\d)?|v[xyz]?)$"
    r"|^(d[1-3]|mc?l ?\d?|c[cms]\d|mv\d)$"
    r"|^(lead|ableitung|derivation|derivacion) ?\d*$"
)
_NOT_ECG = re.compile(
    r"\b(eda|gsr|ppg|bvp|pleth|resp\w*|spo2|sao2|abp|art|bp|pap|cvp|co2|flow|airflow"
    r"|ecg rate|snore|temp|temperatur\w*|humidity|pressure|acc|accel\w*|gyro\w*|a[xyz]|g[xyz]"
    r"|hr|bpm|heart ?rate(?! monitor| sensor)|pulse?|rr|ibi|hrv|batt\w*|status|quality|events?"
    r"|markers?|triggers?|ttl|sync|stimul\w*|onsets?|annotations?|labels?|r?peaks?|flags?|lo|off|latitude|longitude|price)\d*\b"
)
# These may stand beside "ECG": EEG machines write "EEG EKG1-REF", or name its reference.
_OF_EEG_MACHINES = re.compile(
    r"\b(e[emo]g|meg|photic|stim|sti|trig|audio|breath\w*|[ai]bp|icp"
    r"|fp[12z]|f[3478z]|[cpo]z|[fct]p[1-6z]|[af][fc][1-8z]|po[3478z]|[pt][3-8]|o[12])\d*\b"
)
_INTERVALS = re.compile(
    r"\b(r ?r ?[is]?|n ?ni?|ibis?|ppi|inter ?beat\w*|rr ?(interval|data)\w*|r to r|beat to beat)\b"
    r"|^(pp |beat )?interval\w*$"
)
_BEAT_TIMES = re.compile(r"\b(r ?(waves?|times?|locs?)|r?peaks?|(heart)?beats?|beattimes?|qrs)\b")
_TIME = re.compile(
    r"^[tx]$|^ts$|\b(time\w*|elapsed|date\w*|datum|clock|epoch|zeit\w*|uhrzeit|temps|tiempo|tempo"
    r"|tijd|tid|aika|czas|cas|zaman|hora|heure|время)\b|时间|時間|時刻|시간"
)
_COUNTER = re.compile(
    r"^[in]$|\b(samples?|index|idx|n?seq\w*|counter|row|nr|no|id|frame|unnamed)\b"
)
_PERSONAL = re.compile(
    r"\b(\w*name|nom|nome|nombre|naam|pa[tcz]ient\w*|subject|participant|proband|dob|born"
    r"|\w*birth\w*|geb\w*|naissance|nacimiento|nascita|имя|фио|рождения)\b|姓名|氏名|名前|出生|生年月日"
)
_TRAILING_UNIT = re.compile(
    r"(?P<name>.*?)\s*(?:[(\[{]\s*(?:in )?(?P<bracketed>[^()\[\]{}]*?)\s*[)\]}]"
    r"|(?:\sin\s|[\s_/,.-]|(?<=[a-z])(?=[A-Z]))\s*(?P<last>(?i:[muµ][ _]v)|[^\W\d_]+))"
)


@lru_cache(maxsize=256)  # it is called for every cell that may end in a unit
def unit_named(text: str) -> str:
    """Our spelling of a unit of voltage or time, or "" if the text is none."""
    folded = unicodedata.normalize("NFKC", text).casefold().strip(" ()[]'\"")
    return next((unit for unit, words in _UNITS.items() if re.fullmatch(words, folded)), "")


def voltage_factor(unit: str, wanted: str) -> float | None:
    """What converts values in one unit to the other. None unless both are voltages."""
    unit, wanted = unit_named(unit), unit_named(wanted)
    if unit in PER_MILLIVOLT and wanted in PER_MILLIVOLT:
        return PER_MILLIVOLT[wanted] / PER_MILLIVOLT[unit]
    return None


def split_unit(heading: str) -> tuple[str, str]:
    """Split a heading such as "ECG [µV]" or "time_ms" into its name and its unit."""
    if len(heading) > 1 and (unit := unit_named(heading)):
        return heading, unit
    if re.fullmatch(r"(?i)(lead|ml|ecg lead)[ _-]v|a[ _]?v", heading):  # a lead, not volts
        return heading, ""
    for ending in ("mV", "uV", "µV", "μV"):
        if heading.endswith(ending):
            return re.sub(r"(\sin)?[\s_/,.-]*$", "", heading.removesuffix(ending)), ending
    if match := _TRAILING_UNIT.fullmatch(heading):
        unit = unit_named(match["bracketed"] or (match["last"] or "").replace("_", ""))
        if unit and unit != "min" and (unit != COUNTS or match["bracketed"] or "count" in heading):
            return match["name"], unit
        if unit == "min" and names_time(match["name"]):
            return match["name"], unit
    return heading, ""


def words_of(name: str) -> str:
    """A name as plain lower-case words, so that "ECG_leadII" and "ecg lead ii" compare equal."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-zI])", " ", name)
    letters = unicodedata.normalize("NFKD", parted).casefold()
    letters = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", letters)))


def names_ecg(name: str) -> bool:
    words = words_of(name)
    return bool(_ECG.search(words)) and not names_other_signal(name)


def names_other_signal(name: str) -> bool:
    words = words_of(name)
    is_eeg_channel = _OF_EEG_MACHINES.search(words) and not re.search("e[ck]g", words)
    return bool(is_eeg_channel or _NOT_ECG.search(words))


def names_intervals(name: str) -> bool:
    return bool(_INTERVALS.search(words_of(name)))


def names_beat_times(name: str) -> bool:
    words = words_of(name)
    return bool(_BEAT_TIMES.search(words)) and not re.search(r"\b([pqst]|resp\w*) peak", words)


def names_time(name: str) -> bool:
    return bool(_TIME.search(words_of(name)))


def names_counter(name: str) -> bool:
    return bool(_COUNTER.search(words_of(name)))


def is_personal(line: str) -> bool:
    """Whether a line may give a person's name or birth date, and so must not be quoted."""
    return bool(_PERSONAL.search(words_of(line)))


def count_foreign_words(text: str) -> int:
    """How many words beyond ASCII we know in a text: a sign that it was decoded rightly."""
    words = {word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()}
    return sum(bool(unit_named(word)) or names_ecg(word) or names_time(word) for word in words)


def lsl_channel_name(label: str, kind: str) -> str:
    """The label, followed by the channel's or stream's type if it says too little by itself."""
    # Amplifiers call every channel EEG, also the spare one that carries the ECG.
    is_telling = names_ecg(kind) or (names_other_signal(kind) and kind.upper() != "EEG")
    needs_kind = is_telling and not names_ecg(label) and not names_other_signal(label)
    return f"{label} {kind}" if needs_kind else label
