"""Seeded ways to damage a file. Each takes the content and a random generator."""

import io
import json
import re
import zipfile

import numpy as np

from tests.archive.helpers import with_members

_NUMBERS = [0, 1, -1, 2, 3, 7, 1000, 10**8, 2**31 - 1, 2**31, -(2**31), 2**63, 0.5, 1e300]
_WORDS = [b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"\x7f\xff\xff\xff", bytes(4), b"\x00\x00\x01"]


def pick(items, random):
    return items[random.integers(len(items))]


def bytes_harmed(content, random):
    """Bytes flipped, overwritten, cut off, cut out or repeated."""
    harmed = bytearray(content)
    for _ in range(pick([1, 1, 2, 8], random)):
        if not harmed:
            break
        at, length = random.integers(len(harmed)), random.integers(1, 60)
        match random.integers(10):
            case 0:
                del harmed[at:]
            case 1:
                del harmed[at : at + length]
            case 2:
                harmed[at:at] = harmed[at : at + length] * pick([1, 2, 200], random)
            case 3 | 4:
                word = pick(_WORDS, random)
                harmed[at : at + len(word)] = word
            case _:
                harmed[at] ^= 1 << random.integers(8)
    return bytes(harmed)


def digits_harmed(content, random):
    """One number in a text replaced by another."""
    if not (numbers := list(re.finditer(rb"\d+", content))):
        return content
    found = pick(numbers, random)
    return content[: found.start()] + str(pick(_NUMBERS, random)).encode() + content[found.end() :]


def json_harmed(content, random):
    """Valid JSON still, with one entry changed, dropped or repeated."""
    document, places = json.loads(content), []

    def visit(node):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node[:8]):
            places.append((node, key))
            if isinstance(value, dict | list):
                visit(value)

    visit(document)
    node, key = pick(places, random)
    number = pick(_NUMBERS, random)
    match random.integers(8), node[key]:
        case 0, _:
            del node[key]
        case 1, _:
            node[key] = pick([None, "", [], {}, [[0]], True], random)
        case _, list():
            node[key] = pick([node[key] * 2, node[key][1:], node[key][::-1]], random)
        case _, str():
            node[key] = str(number)
        case _:
            node[key] = number
    return json.dumps(document).encode()


def array_harmed(content, random):
    """A valid .npy file still, with another entry, length, shape or type."""
    array = np.load(io.BytesIO(content))
    if array.size and random.integers(3):
        array.flat[random.integers(array.size)] = pick([0, 1, -1, -5, 3, 1000, 2**31 - 1], random)
    else:
        array = pick([array[1:], array[None], array.astype(str), array.astype(complex)], random)
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def onnx_harmed(content, random):
    """A valid protocol buffer still, with one number or list of an operator changed."""
    import onnx

    model = onnx.load_from_string(content)
    attribute = pick([own for node in model.graph.node for own in node.attribute], random)
    values = attribute.ints or attribute.floats or attribute.strings
    number = int(pick(_NUMBERS[:11], random))
    if not values:
        attribute.i = number
    elif attribute.ints and random.integers(4):
        values[random.integers(len(values))] = number
    elif random.integers(2):
        del values[random.integers(len(values)) :]
    else:
        values.extend(list(values))
    return model.SerializeToString()


def member_harmed(content, random):
    """One member of a zip damaged, with the zip's checksums kept valid."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        # By kind first, or a study's many tables would crowd out its manifest and its models.
        kind = pick(sorted({_kind(name) for name in names}), random)
        name = pick([name for name in names if _kind(name) == kind], random)
        member = archive.read(name)
    fitting = {"json": json_harmed, "npy": array_harmed, "onnx": onnx_harmed, "xml": digits_harmed}
    harm = fitting.get(name.rpartition(".")[2], bytes_harmed)
    return with_members(content, {name: pick([harm, harm, bytes_harmed], random)(member, random)})


def _kind(name):
    return name.rpartition(".")[2] if name.startswith("parts/") else name


def harmed(content, random):
    """The file damaged in one of the ways that suit its format."""
    if content.startswith(b"PK"):
        ways = [member_harmed] * 4
    elif content.startswith(b'{"'):
        ways = [json_harmed] * 4
    elif content.startswith(b"\x08"):
        ways = [onnx_harmed]
    else:
        ways = [digits_harmed] if content.isascii() else []
    return pick([bytes_harmed, *ways], random)(content, random)
