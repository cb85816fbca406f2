"""What a channel's label says: its clean name, and whether it is an electrode on the scalp."""

import re
from functools import lru_cache

# The 10-20 names that the 10-10 system replaced.
_NEW_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}

_SITE = re.compile(
    r"(n|fp|afp|af|aff|f|ffc|fft|fc|ft|fcc|ftt|c|t|ccp|ttp|cp|tp|cpp|tpp|p|ppo|po|poo|o|oi|i|a|m|cb)"
    r"(z|\d{1,2}h?)",
    re.IGNORECASE,
)
_PREFIX = re.compile(r"^(eeg[\s._:-]*|\d+[:.-]\s*)", re.IGNORECASE)
_REFERENCE = re.compile(
    r"\s*[-_:/ ]\s*(v?ref\d?|le|re|ar|avg?|car|cms|gnd|eeg|[am][12]|[am]1[+/]?[am]2|0)$", re.IGNORECASE
)
_UNIT = re.compile(r"\s*(?:[(\[]\s*([uµμmn]?v|\w*volts?)\s*[)\]]|[_ ]([uµμm]v))$", re.IGNORECASE)
_GENERIC = re.compile(
    r"(?:eeg|exg)?[\W_]*(?:channel|chan|ch|electrode|col|column)?[\W_]*(\d+)", re.IGNORECASE
)

# Each is tried on the start of every word of a label.
_OTHER_SIGNAL = re.compile(
    r"aux|acc|gyr|magn|quat|imu\b|count|cnt\b|packe?t|package|sample|index|time|unix|lsl\b|epoch|frame|"
    r"trig|trg|sti\b|stim|status|marker|mrk|mkidx|event|annot|label|sync|digi|analog|ttl|dio\b|din\b|"
    r"[hvlrb]?eog|[hv]eo\b|[lr]oc\b|eye|[a-z]?emg|chin\b|e[ck]g|ppg|bvp|pulse|heart|ple?t|spo\b|sao\b|"
    r"gsr|eda\b|erg\b|resp|breath|temp\b|temperature|photo|audio|batt|valid|interpol|impedance|quality|"
    r"rssi|cq\b|eq\b|pow\b|mot\b|pm\b|other\b|unused|not used|misc|bio\b|aib\b|ana\b|[xyz] dir|fwbuffer"
)
_TRIGGER = re.compile(
    r"(trig(ger)?s?|trg|status|sti|stim(ulus)?|markers?|events?|annotations?|labels?)"
    r"[\W_]*(channel|id|code|value(int)?|stream)?[\W_]*\d*",
    re.IGNORECASE,
)
_AXIS = re.compile(r"[xyz]|cm")
# Spare inputs beside a cap; on an amplifier that has nothing else, they are the EEG.
_SPARE_INPUT = re.compile(r"(exg|ex|ext|bip|bipolar|x|dc)[\W_]*\d+", re.IGNORECASE)


@lru_cache(maxsize=4096)
def clean_name(label: str) -> str:
    """`C3` for `C3..` and `EEG C3-REF`, `FCz` for `Fcz.`; a label that names no site is only trimmed."""
    label = _UNIT.sub("", " ".join(label.replace("\0", " ").split())).strip(". '\"")
    site = _SITE.fullmatch(_REFERENCE.sub("", _PREFIX.sub("", label)).strip(". "))
    if not site:
        return label
    return site[1].upper().replace("FP", "Fp") + site[2].lower()


def unit_in_label(label: str) -> str:
    """`uV` for `C3 (uV)`; empty if the label gives none."""
    found = _UNIT.search(label.strip())
    return (found[1] or found[2]) if found else ""


@lru_cache(maxsize=4096)
def name_key(label: str) -> str:
    """What two labels of one electrode have in common."""
    key = re.sub(r"[\s_.]", "", _REFERENCE.sub("", _PREFIX.sub("", clean_name(label)))).casefold()
    return _NEW_NAMES.get(key, key)


def is_site(label: str) -> bool:
    return _SITE.fullmatch(clean_name(label)) is not None


def generic_number(label: str) -> int | None:
    """The number in a label that gives only a position (`EEG1`, `EXG Channel 0`, `Ch1`)."""
    found = _GENERIC.fullmatch(clean_name(label))
    return int(found[1]) if found and len(found[1]) < 9 else None


def is_other_signal(label: str) -> bool:
    """Whether a label, or a channel type, names something that is not EEG."""
    if is_site(label):
        return False
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    for spelling in (label, spaced):
        words = re.findall(r"[a-z]+", spelling.lower())
        if any(_OTHER_SIGNAL.match(" ".join(words[start:])) for start in range(len(words))):
            return True
    return _AXIS.fullmatch(label.strip().lower()) is not None


def is_trigger(label: str) -> bool:
    """Whether a label names a channel of event codes."""
    return _TRIGGER.fullmatch(label.strip()) is not None


def is_spare_input(label: str) -> bool:
    return _SPARE_INPUT.fullmatch(_PREFIX.sub("", clean_name(label))) is not None
