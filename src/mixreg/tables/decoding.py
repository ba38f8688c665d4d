"""From the bytes of a text file, in any encoding, to UTF-8."""

import codecs
import math

from charset_normalizer import from_bytes

from mixreg.support.errors import ConfigError, DataError

# A table has too few words to tell code pages apart, so the first of these that is valid is taken.
_NARROW = ["utf_8", "cp1252", "latin_1"]
_WIDE = ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]  # commas and digits have zero bytes here
_BLOCK = 1 << 16


def _encoding_of(content: bytes) -> str:
    candidates = _WIDE if b"\0" in content[:1000].rstrip(b"\0") else _NARROW
    # Beyond the first block, those in plain ASCII tell nothing, and would only take time.
    blocks = (content[start : start + _BLOCK] for start in range(_BLOCK, len(content), _BLOCK))
    sample = content[:_BLOCK] + b"".join(block for block in blocks if not block.isascii())
    # Figures and signs look like a mess in any encoding, so no amount of mess rules one out.
    matches = from_bytes(sample, cp_isolation=candidates, threshold=math.inf)
    found = [match.encoding for match in matches]
    return next((name for name in _NARROW + found if name in found), "utf_8")


def as_utf8(content: bytes, name: str, encoding: str | None, notes: list[str]) -> bytes:
    """The text with no byte-order mark and no padding, and with line feeds to end its lines."""
    used = encoding or _encoding_of(content)
    if not encoding and not used.startswith("utf"):
        notes.append(
            f"{name} is not UTF-8, and was read as Western European text ({used}). If letters look"
            " wrong, give --encoding."
        )
    try:
        content = content.decode(used).encode() if encoding or used != "utf_8" else content
    except LookupError as error:
        raise ConfigError(f"--encoding {used} is unknown. Try utf-8, cp1252 or cp1250.") from error
    except UnicodeError as error:
        raise DataError(f"{name} is not valid {used}. Give the right --encoding.") from error
    content = content.removeprefix(codecs.BOM_UTF8).removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")
    if b"\0" in content:
        raise DataError(
            f"{name} is not a text table, nor of another kind that mixreg reads. If it is text,"
            " give --encoding."
        )
    return content if b"\n" in content else content.replace(b"\r", b"\n")
