"""Writes acceleration in g as research wearables store it. Their clocks show START."""

import struct
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor

import numpy as np

from support.tables import zipped

START = datetime(2025, 3, 14, 9, 30)
START_S = int(START.replace(tzinfo=UTC).timestamp())
CWA_HEADER = b"MD\xfc\x03".ljust(1024, b"\0")


def cwa_block(body):
    return body + struct.pack("<H", -int(np.frombuffer(body, "<u2").sum()) % 2**16)


def cwa(accel, rate_hz, form, gyro_deg_s=None, true_hz=None):
    """An Axivity file. form: "packed", "AX3" or "AX6". true_hz: the sensor's real rate."""
    counts, scales = np.rint(accel * 256).astype(int), 0
    if form == "packed":
        exponent = np.maximum(np.frexp(np.abs(counts).max(axis=1))[1] - 9, 0)
        words = ((counts >> exponent[:, None] & 1023) << [0, 10, 20]).sum(axis=1)
        samples, layout = (words | exponent.astype(np.int64) << 30).astype("<u4"), 0x30
    elif form == "AX3":
        samples, layout = counts.astype("<i2"), 0x32
    else:
        gyro = np.zeros_like(accel) if gyro_deg_s is None else gyro_deg_s
        samples = np.rint(np.hstack([gyro * 32768 / 1000, accel * 4096])).astype("<i2")
        layout, scales = 0x62, 4 << 13 | 3 << 10
    each, blocks = 480 // samples[0].nbytes, []
    for number, first in enumerate(range(0, len(samples), each)):
        own, offset = samples[first : first + each], 7
        second, fraction = divmod((first + offset) / (true_hz or rate_hz), 1)
        at, fraction = START + timedelta(seconds=second), int(fraction * 32768)
        stamp = at.year - 2000 << 26 | at.month << 22 | at.day << 17 | at.hour << 12
        header = struct.pack(
            "<2sHHIIIHHBBBBhH",
            *(b"AX", 508, 0x8000 | fraction, 0, number, stamp | at.minute << 6 | at.second),
            *(scales, 260, 0, 190, 0x40 | 15 - round(np.log2(3200 / rate_hz)), layout),
            *(offset - (fraction * int(rate_hz) >> 15), len(own)),
        )
        blocks.append(cwa_block((header + own.tobytes()).ljust(510, b"\0")))
    return CWA_HEADER + b"".join(blocks)


def twelve_bit_digits(numbers):
    return "".join(f"{each & 0xFFF:03X}" for each in numbers.ravel().tolist())


def twelve_bit(counts):
    digits = twelve_bit_digits(counts[:, [1, 0, 2]])
    return bytes.fromhex(digits + "0" * (len(digits) % 2))


def gt3x_info(rate_hz):
    ticks = START_S * 10**7 + 621_355_968_000_000_000
    return (
        f"Serial Number: MOS0000000000\r\nSample Rate: {rate_hz}\r\nStart Date: {ticks}\r\n"
        "TimeZone: -05:00:00\r\nAcceleration Scale: 256.0\r\n"
    )


def gt3x_records(accel, rate_hz, bits=16, asleep_s=(0, 0)):
    """Yields ActiGraph records, each as its kind, second and payload."""
    counts = np.rint(accel * 256).astype("<i2")
    for second in range(len(counts) // rate_hz):
        own = counts[second * rate_hz :][:rate_hz]
        if second in asleep_s and asleep_s[1]:
            yield struct.pack("<BIB", 3, START_S + second, 8 if second == asleep_s[0] else 9)
        if second not in range(*asleep_s):
            kind, payload = (0x1A, own.tobytes()) if bits == 16 else (0, twelve_bit(own))
            yield struct.pack("<BI", kind, START_S + second) + payload


def gt3x_record(record):
    body = b"\x1e" + record[:5] + struct.pack("<H", len(record[5:]) % 2**16) + record[5:]
    return body + bytes([reduce(xor, body) ^ 255])


def gt3x(accel, rate_hz, bits=16, asleep_s=(0, 0), damage=bytes):
    log = b"".join(map(gt3x_record, gt3x_records(accel, rate_hz, bits, asleep_s)))
    return zipped({"log.bin": damage(log), "info.txt": gt3x_info(rate_hz)})


def geneactiv(accel, rate_hz, page=300):
    gains, offsets = np.array([25_000, 26_000, 25_500]), np.array([300, -900, 2000])
    raw = np.rint((accel * gains + offsets) / 100).astype(int)
    lines = ["Device Identity", f"Measurement Frequency:{rate_hz} Hz", "Time Zone:GMT -05:00"]
    for axis, gain, offset in zip("xyz", gains, offsets, strict=True):
        lines += [f"{axis} gain:{gain}", f"{axis} offset:{offset}"]
    for first in range(0, len(raw) - page + 1, page):
        at = START + timedelta(seconds=first / rate_hz)
        lines += [
            "Recorded Data",
            f"Page Time:{at:%Y-%m-%d %H:%M:%S}:{at.microsecond // 1000:03}",
            f"Measurement Frequency:{rate_hz:.1f}",
            twelve_bit_digits(np.column_stack([raw[first : first + page], np.full(page, 4)])),
        ]
    return "\r\n".join([*lines, ""]).encode()
