"""From the bytes of a text file, in any encoding, to UTF-8."""

import codecs
import io
import math
from itertools import filterfalse

import numpy as np
import pyarrow as pa
from charset_normalizer import from_bytes

from mixreg.support.errors import ConfigError, DataError
from mixreg.tables.options import Request

# A table has too few words to tell code pages apart, so the first of these that is valid is taken.
_NARROW = ["ascii", "utf_8", "cp1252", "latin_1"]
_WIDE = ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]  # commas and digits have zero bytes here
_BLOCK = 1 << 16


def _encoding_of(content: bytes) -> str:
    """For speed, it is judged from one block: the first that has more than plain ASCII."""
    if content[:1000].rstrip(b"\0").count(0) > 2:
        sample, candidates = content[:_BLOCK], _WIDE
    else:
        file = io.BytesIO(content)
        blocks = iter(lambda: file.read(_BLOCK) + file.readline(), b"")
        sample, candidates = next(filterfalse(bytes.isascii, blocks), b"plain"), _NARROW
    # Figures and signs look like a mess in any encoding, so no amount of mess rules one out.
    matches = from_bytes(sample, cp_isolation=candidates, threshold=math.inf)
    found = [match.encoding for match in matches]
    return next((name for name in _NARROW + found if name in found), "utf_16")


def as_utf8(content: bytes, request: Request) -> bytes:
    """The text with no byte-order mark and no padding, and with line feeds to end its lines."""
    name, encoding = request.name, request.options.encoding
    used = encoding or _encoding_of(content)
    if not encoding and used in ("cp1252", "latin_1"):
        request.note(
            f"{name} is not UTF-8, and was read as Western European text ({used}). If letters look"
            " wrong, give --encoding."
        )
    try:
        if codecs.lookup(used).name == "utf-8":  # Arrow checks it sooner than Python decodes it
            ends = pa.py_buffer(np.array([0, len(content)], np.int32))
            pa.StringArray.from_buffers(1, ends, pa.py_buffer(content)).validate(full=True)
        elif encoding or used != "ascii":
            content = content.decode(used).encode()
    except LookupError as error:
        raise ConfigError(f"--encoding {used} is unknown. Try utf-8, cp1252 or cp1250.") from error
    except ValueError as error:
        raise DataError(f"{name} is not a text table in {used}. Give its --encoding.") from error
    content = content.removeprefix(codecs.BOM_UTF8).removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")
    if b"\0" in content:
        raise DataError(
            f"{name} is not a text table, nor of another kind that mixreg reads. If it is text,"
            " give --encoding."
        )
    return content if b"\n" in content else content.replace(b"\r", b"\n")
