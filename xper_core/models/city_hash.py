"""The number by which CatBoost knows a level: the low 32 bits of CityHash64, in its first version.

A CatBoost model stores these numbers and no names. Later versions of CityHash, which the packages
of that name offer, give other numbers.
"""

from collections.abc import Callable
from functools import lru_cache

_MASK = 2**64 - 1
_K0, _K1, _K2, _K3 = 0xC3A5C85C97CB3127, 0xB492B66FBE98F273, 0x9AE16A3B2F90404F, 0xC949D7C7509E6557
_PAIR_FACTOR = 0x9DDFEA08EB382D69


@lru_cache(maxsize=2**16)
def level_hash(level: str) -> int:
    """The level's number, signed as in CatBoost's JSON."""
    text = level.encode(errors="replace")

    def word(at: int) -> int:
        return int.from_bytes(text[at:][:8], "little")

    if len(text) <= 16:
        full = _up_to_16(text)
    elif len(text) <= 32:
        a, b, c, d = word(0) * _K1, word(8), word(-8) * _K2, word(-16) * _K0
        full = _pair(_turn(a - b, 43) + _turn(c, 30) + d, a + _turn(b ^ _K3, 20) - c + len(text))
    else:
        full = (_up_to_64 if len(text) <= 64 else _longer)(word, len(text))
    return (full + 2**31) % 2**32 - 2**31


# Python's integers do not wrap around, so whatever shifts bits down first cuts them to 64.
def _turn(value: int, bits: int) -> int:
    value &= _MASK
    return (value >> bits | value << (64 - bits)) & _MASK


def _mix(value: int) -> int:
    value &= _MASK
    return value ^ value >> 47


def _pair(low: int, high: int) -> int:
    return _mix((high ^ _mix((low ^ high) * _PAIR_FACTOR)) * _PAIR_FACTOR) * _PAIR_FACTOR


def _up_to_16(text: bytes) -> int:
    size = len(text)
    if size > 8:
        first, last = (int.from_bytes(part, "little") for part in (text[:8], text[-8:]))
        return _pair(first, _turn(last + size, size)) ^ last
    if size >= 4:
        first, last = (int.from_bytes(part, "little") for part in (text[:4], text[-4:]))
        return _pair(size + (first << 3), last)
    if size:
        first, last = text[0] + (text[size // 2] << 8), size + (text[-1] << 2)
        return _mix(first * _K2 ^ last * _K3) * _K2
    return _K2


def _up_to_64(word: Callable[[int], int], size: int) -> int:
    def half(start: int, second: int, third: int, last: int) -> tuple[int, int]:
        end = start + second + third
        turned = _turn(start + last, 52) + _turn(start, 37) + _turn(start + second, 7)
        return end + last, turned + _turn(end, 31)

    v = half(word(0) + (size + word(-16)) * _K0, word(8), word(16), word(24))
    w = half(word(16) + word(-32), word(-24), word(-16), word(-8))
    return _mix(_mix((v[0] + w[1]) * _K2 + (w[0] + v[1]) * _K0) * _K0 + v[1]) * _K2


def _longer(word: Callable[[int], int], size: int) -> int:
    def block(at: int, a: int, b: int) -> tuple[int, int]:
        start, last = a + word(at), word(at + 24)
        end = start + word(at + 8) + word(at + 16)
        return end + last, _turn(b + start + last, 21) + _turn(end, 44) + start

    y = word(-16) ^ _K1
    v, w = block(-64, size, y), block(-32, size * _K1, _K0)
    z = (word(-56) ^ _K0) + _mix(v[1]) * _K1
    x, y = _turn(z + word(0), 39) * _K1, _turn(y, 33) * _K1
    for at in range(0, (size - 1) // 64 * 64, 64):
        x = _turn(x + y + v[0] + word(at + 16), 37) * _K1 ^ w[1]
        y = _turn(y + v[1] + word(at + 48), 42) * _K1 ^ v[0]
        z = _turn(z ^ w[0], 33)
        v, w = block(at, v[1] * _K1, x + w[0]), block(at + 32, z + w[1], y)
        x, z = z & _MASK, x & _MASK
    return _pair(_pair(v[0], w[0]) + _mix(y) * _K1 + z, _pair(v[1], w[1]) + x)
