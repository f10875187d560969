"""What a column's name, or a file's, says about its content."""

import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from pathlib import PurePosixPath

from ambler.readers.units import MeasurementUnit, find_unit


class Role(StrEnum):
    """What a column holds. The values are the words that messages use."""

    ACCEL = "acceleration"
    LINEAR = "linear acceleration"
    GRAVITY = "gravity"
    GYRO = "gyroscope"
    MAG = "magnetometer"
    AXIS = "an axis of an unnamed sensor"
    TIME = "time"
    LABEL = "label"
    WEARER = "wearer"
    SENSOR = "the sensor that each row comes from"
    DEVICE = "the device that each row comes from"
    OTHER = "something else"


@dataclass(frozen=True)
class Meaning:
    """What a column's name says that it holds.

    stem: the name without its axis and unit, which the columns of one sensor share.
    axis: "x", "y" or "z", or empty if the column is not an axis.
    by_position: the column has no name, and its place among the others suggests its role.
    """

    role: Role
    stem: str = ""
    axis: str = ""
    unit: MeasurementUnit | None = None
    by_position: bool = False


_ACCEL = (
    r"acc(?!ura|um|ount|ess)|acel|beschleunig|versnell|przyspiesz|zrychlen|kiihty|aksel|ivme"
    r"|gforce|gsensor|adxl|ускорен|加速度|가속도"
)
# The first match wins. Names are in lower case, without accents, spaces or punctuation.
_SENSOR_PATTERNS = (
    (Role.OTHER, r"quat|euler|orient|attitude|angle|bias|drift|offset|accuracy|jerk|vector$"),
    (Role.OTHER, r"^(q|p|v|pos|position|vel|velocity|speed|gps|std|var|min|max)$|covar|stddev"),
    (Role.LINEAR, r"without(g$|grav)|(no|minus|excluding)grav|gravityfree|ohneg|sansg"),
    (Role.ACCEL, r"(including|with|incl|plus)grav|withg$"),
    (
        Role.LINEAR,
        rf"(lin|linear|lineare|user|body|free|dynamic)({_ACCEL})|^(linear|lin|la|lia|ua)$",
    ),
    (Role.LINEAR, rf"({_ACCEL}).*(linear|lineal|lineaire|user)"),
    (Role.GRAVITY, r"grav|schwerkraft|重力"),
    (
        Role.GYRO,
        r"gyr|giro|zyro|rotation|rotrate|angular|angvel|omega|drehrate|гироскоп|陀螺|角速度",
    ),
    (Role.ACCEL, _ACCEL),
    (Role.MAG, r"(?<![ia])mag(?!nitude)|compass|магнит|磁"),
    (Role.ACCEL, r"^(imu|mpu|raw|sensor)?\d*(a|ac|gf|xl)\d*(raw)?$"),
    (Role.GYRO, r"^(imu|mpu|raw|sensor)?\d*(g|gy|w|r|rot|as|ω)\d*(raw)?$"),
    (Role.MAG, r"^(imu|mpu|raw|sensor)?\d*(m|mg|b|h)\d*(raw)?$"),
)
_OTHER_PATTERNS = (
    (Role.OTHER, r"zone|delta|interval|^dt$|diff|period|duration|timeout|update"),
    (
        Role.TIME,
        r"time|stamp|elapsed|epoch|millis|micros|nanos|date|clock|^(t|ts|utc|unix|tick)s?$",
    ),
    (
        Role.TIME,
        r"zeit|tiempo|temp[os]$|^tijd|^tid$|czas|^cas$|^aika|datum|время|时间|時間|時刻|시간",
    ),
    (Role.LABEL, r"^(activity|act|class|gt|groundtruth|label)(label|name|type|id|code)?s?$"),
    (Role.LABEL, r"^(annotation|action|aktivitat|activite|actividad|attivita|atividade|etiqueta)$"),
    (Role.WEARER, r"^(wearer|user|subject|subj|participant|person|volunteer)(id|name|no|number)?$"),
    (Role.DEVICE, r"^((device|dev|node|imu|board|unit)(name|id|no|number)|device|node|sensorid)$"),
    (Role.DEVICE, r"^(device)?(mac|macaddress|address|serialnumber)$"),
    (Role.SENSOR, r"^(sensor(type|name)?|type|name|tag|source|kind)$"),
)
_QUANTITY_ROLES = {"acceleration": Role.ACCEL, "rotation": Role.GYRO, "field": Role.MAG}
_BRACKETS = re.compile(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\dA-Za-z_]+")
_NOT_MOTION = re.compile(r"[(\[](deg(rees?)?|°|rad(ians?)?|[cm]?m|m/s|px)[)\]]", re.IGNORECASE)
_RATE = re.compile(r"\d+(\.\d+)?[ _]?hz", re.IGNORECASE)
_DERIVED = re.compile(
    r"\b(quat(ernion)?|euler|angle|orientation|attitude|matrix|matrices|rotation vector)s?"
    r"( (data|log|\d+))*$"
)
_NOT_AXES = re.compile(r"(max|index|lux|accuracy|gravity|activity|velocity|hz|day)$")
_SENSOR_WORDS = re.compile(
    r"(acc(el(erometer|eration)?)?|gyro?(scope)?|mag(net(ometer|ic)?)?|grav(ity)?|linear|lin|user"
    r"|total|uncalibrated|field|raw|data|with|without|no|g|rate|rotation|sensor)+"
)


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning:
    """Interprets a column's name."""
    words, unit = split_name(name)
    axis, stem = _take_axis(words)
    if not axis:
        return _without_axis(words, unit)
    role = sensor_role(stem) or (Role.OTHER if _NOT_MOTION.search(name) else Role.AXIS)
    # The unit outweighs a one-letter name: "gx (g)" is no gyroscope. A magnetometer keeps its
    # role, because G and mG also stand for gauss and milligauss.
    vague = role is Role.AXIS or (role is Role.GYRO and len(stem) < 3)
    if role is Role.AXIS and {"gx", "gy", "gz"} & set(words):  # As in leg_gy_x or leg_gx.
        role = Role.GYRO
    if vague and unit:
        role = _QUANTITY_ROLES.get(unit.quantity, role)
    return Meaning(role, stem, axis, unit)


def _without_axis(words: list[str], unit: MeasurementUnit | None) -> Meaning:
    stem = "".join(words)
    matches = (role for role, pattern in _OTHER_PATTERNS if stem and re.search(pattern, stem))
    role = next(matches, None)
    if role is None:
        unit = unit or find_unit(stem)
        role = Role.TIME if unit and unit.quantity == "time" else Role.OTHER
    if role is Role.TIME and not unit:
        units = [find_unit(word) for word in words if len(word) > 1]
        unit = next((each for each in units if each and each.quantity == "time"), None)
    return Meaning(role, stem, unit=unit)


def count_known(names: list[str]) -> int:
    """How many of these cells are column names with a known meaning."""
    return sum(meaning(name).role is not Role.OTHER for name in names if len(name) < 200)


def sensor_role(stem: str) -> Role | None:
    """The kind of sensor that a stem names, or None."""
    return next((role for role, pattern in _SENSOR_PATTERNS if re.search(pattern, stem)), None)


def split_name(name: str) -> tuple[list[str], MeasurementUnit | None]:
    """The words of a name in lower case and without accents, and its unit."""
    name = unicodedata.normalize("NFKD", name[:200].replace("\u00c2", ""))
    name = "".join(character for character in name if not unicodedata.combining(character))
    name = unicodedata.normalize("NFC", name)
    unit = None
    for bracket in _BRACKETS.finditer(name):
        unit = unit or find_unit(bracket[1])
    name = _BRACKETS.sub(lambda found: " " if _is_remark(found[1]) else f" {found[1]} ", name)
    if not unit:
        for cut in re.finditer(r"(?<=\w)[\s_,/.:-]+(?:in[\s_])?", name):
            if unit := find_unit(name[cut.end() :]):
                name = name[: cut.start()]
                break
    words = [word.lower() for word in _WORD.findall(name)]
    return [word for word in words if word not in ("axis", "axes", "achse")], unit


def without_rate(stem: str) -> str:
    """A file's name without any rate in it, such as "50Hz"."""
    return _RATE.sub("", stem)


def file_words(name: str) -> str:
    """The words of a file's name, in lower case and joined by spaces."""
    return " ".join(_WORD.findall(PurePosixPath(name).stem)).lower()


def is_derived(name: str) -> bool:
    """Whether a file is named for an orientation or the like, and not for an accelerometer."""
    words = file_words(without_rate(name))
    return bool(_DERIVED.search(words)) and split_file_name(words)[0] is not Role.ACCEL


def split_file_name(stem: str) -> tuple[Role | None, str]:
    """The sensor that a file is named for, and the rest of the name, which its companions share."""
    words = [word.lower() for word in _WORD.findall(without_rate(stem))]
    sensor = "".join(word for word in words if _SENSOR_WORDS.fullmatch(word))
    rest = " ".join(word for word in words if not _SENSOR_WORDS.fullmatch(word))
    role = sensor_role(sensor) if len(sensor) > 2 else None
    return role, rest


def _is_remark(text: str) -> bool:
    """Whether text in brackets is a unit or remark, rather than an axis or a kind of sensor."""
    return not re.fullmatch(r"[xyzXYZ012]|.*(gravity|with(out)? g|linear).*", text.strip())


def _take_axis(words: list[str]) -> tuple[str, str]:
    """The axis among a name's words and the stem that is left, or two empty strings."""
    axes = [at for at, word in enumerate(words) if word in ("x", "y", "z")]
    if len(axes) == 1:
        return words[axes[0]], "".join(words[: axes[0]] + words[axes[0] + 1 :])
    if axes:
        return "", ""
    for at, word in enumerate(words):  # The axis is fused to a word, as in gFx, ACCX or xacc.
        if _NOT_AXES.search(word):
            continue
        for axis, rest in ((word[-1], word[:-1]), (word[0], word[1:])):
            stem = "".join([*words[:at], rest, *words[at + 1 :]])
            if axis in "xyz" and sensor_role(rest) not in (None, Role.OTHER):
                return axis, stem
            if axis in "xyz" and len(rest) == 1 and sensor_role(stem):
                return axis, stem
    return "", ""
