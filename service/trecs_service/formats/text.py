"""From bytes to text with plain line ends, whatever saved it."""

import codecs
import json
import re

from trecs_service.formats.code_pages import guess_code_page
from trecs_service.formats.reading import Reading, quoted, refusal

# What `_plain_ends` takes as the end of one line.
LINE_END = re.compile(r"\r{0,3}\n|\r")
_SAMPLE_BYTES = 2**16
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1e]")
# Fixed-width exports leave a few NULs in text. Compressed data has a control byte in every ten.
_MOST_CONTROL_SHARE = 0.04
_LEAST_ZERO_SHARE = 0.1  # in UTF-16, every digit and delimiter has a zero byte


def decoded(data: bytes, reading: Reading) -> str:
    given = reading.honour("encoding").encoding
    encoding = _marked(data[:_SAMPLE_BYTES]) if given is None else _known(given)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = _plain_ends(error.object[: error.start].decode(encoding, "replace")).count("\n") + 1
        if given is not None or encoding != "utf-8" or _is_mostly_utf8(data):
            raise refusal(
                f"line {line:,} has the byte 0x{error.object[error.start]:02x}, which is not {encoding}. "
                "Mend that line, or give the file's `encoding`",
                "encoding",
            ) from None
        encoding = guess_code_page(data, line)
        text = data.decode(encoding)
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(0, error.start - 20) :])
        reading.warn(
            "encoding_guessed",
            f"The file is not UTF-8, and was read as {encoding}: line {line:,} has "
            f"{quoted(word[0] if word else '')}. If that is misspelt, give `encoding`.",
        )
    reading.facts["encoding"] = encoding
    # Files joined end to end have a mark at each joint, and DOS ends a file with Ctrl-Z.
    return _plain_ends(text.replace("\ufeff", "").rstrip("\x1a"))


def _plain_ends(text: str) -> str:
    # Python's csv module writes \r\r\n on Windows, unless told not to.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _known(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding.strip()).name
        if "a".encode(name) and name not in ("punycode", "idna") and "escape" not in name:
            return name
    except (LookupError, ValueError):
        pass
    raise refusal(f"unknown encoding {quoted(encoding)}; use a name such as utf-8 or cp1252", "encoding")


def _marked(sample: bytes) -> str:
    """The encoding by its byte-order mark, or else by where the zero bytes are."""
    encoding = json.detect_encoding(sample)
    if encoding.endswith(("-le", "-be")) and sample.count(0) < _LEAST_ZERO_SHARE * len(sample):
        encoding = "utf-8"
    text = sample.decode(encoding, "replace")
    if len(_CONTROL.findall(text)) > max(1, _MOST_CONTROL_SHARE * len(text)):
        raise refusal(
            "it is in no known format. Send CSV, TSV, a workbook, Parquet, JSON, JSON Lines, "
            ".npy, .npz, .mat, HDF5, Matrix Market or .tns"
        )
    return encoding


def _is_mostly_utf8(data: bytes) -> bool:
    """Then it is UTF-8 with stray bytes, and any code page would garble the rest."""
    text = data.decode("utf-8", "replace")
    wrong = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - wrong >= 2 * wrong
