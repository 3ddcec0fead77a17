"""From bytes to text with plain line ends, whatever saved it."""

import codecs
import re
from io import BytesIO
from itertools import filterfalse

import chardet

from trecs_service.formats.reading import Reading, quoted, refusal

# What `_plain_ends` takes as the end of one line.
LINE_END = re.compile(r"\r{0,3}\n|\r")
# Unicode, and the code pages that spreadsheets save in.
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
    *("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp874", "cp932", "gb18030", "cp949", "big5hkscs"),
)
# A few labels are little evidence, and Western files are the commonest. Unweighted, Niño becomes Nińo.
_PRIORS: dict[str | None, float] = {"cp1252": 1.3}
# °C, µg and m³ are no words of any language, and the detector would take them for Polish or Korean.
_UNIT = re.compile(rb"\xb0[CFK]?|\xb5[A-Za-z]{1,3}|[a-z]?[ms][\xb2\xb3]")
_SAMPLE_BYTES, _CONTEXT_BYTES, _WORDS_WITHIN_BYTES = 2**16, 2**10, 2**19
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1e]")
# Fixed-width exports leave a few NULs in text. UTF-16 and binary data have a control byte in ten, or more.
_MOST_CONTROL_SHARE = 0.04


def decoded(data: bytes, reading: Reading) -> str:
    given = reading.honour("encoding").encoding
    reading.facts["encoding"] = encoding = _detected(data) if given is None else _known(given)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = _plain_ends(error.object[: error.start].decode(encoding, "replace")).count("\n") + 1
        raise refusal(
            f"line {line:,} has the byte 0x{error.object[error.start]:02x}, which is not {encoding}. "
            "Mend that line, or give the file's `encoding`",
            "encoding",
        ) from None
    # Files joined end to end have a mark at each joint, and DOS ends a file with Ctrl-Z.
    text = _plain_ends(text.replace("\ufeff", "").rstrip("\x1a"))
    if given is None and not encoding.startswith("utf"):
        _warn_of_guess(text, encoding, reading)
    return text


def _detected(data: bytes) -> str:
    sample = data[:_SAMPLE_BYTES]
    if len(_CONTROL.findall(sample)) <= max(1, _MOST_CONTROL_SHARE * len(sample)):
        if _is_utf8(data):
            return "utf-8-sig" if data.startswith(codecs.BOM_UTF8) else "utf-8"
        if (sample := _words(data)).isascii():
            return "cp1252"
    guesses = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=_ENCODINGS, compat_names=False
    )
    best = max(guesses, key=lambda guess: guess["confidence"] * _PRIORS.get(guess["encoding"], 1))
    if best["encoding"] is None:
        raise refusal(
            "it is in no known format. Send CSV, TSV, a workbook, Parquet, Arrow, JSON, JSON Lines, .npy, "
            ".npz, .mat, netCDF, HDF5, Matrix Market, .tns, PNG or TIFF. If it is text, give its `encoding`"
        )
    return best["encoding"]


def _is_utf8(data: bytes) -> bool:
    """A few stray bytes do not count against it, since any code page would garble the rest."""
    text = data.decode("utf-8", "ignore")
    stray = len(data) - len(text.encode())
    return not stray or len(text) - len(text.encode("ascii", "ignore")) >= 2 * stray


def _words(data: bytes) -> bytes:
    """The distinct words from just before the first byte beyond ASCII. The detector expects prose."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - _CONTEXT_BYTES) if first else 0
    lines = BytesIO(data[start:]).readlines(_WORDS_WITHIN_BYTES)
    words = dict.fromkeys(re.findall(rb"[\x40-\xff]+", b"".join(lines)))
    return b" ".join(filterfalse(_UNIT.fullmatch, words)) + b" "


def _warn_of_guess(text: str, encoding: str, reading: Reading) -> None:
    if (letter := re.search(r"[^\x00-\x7f]", text)) is None:
        return
    line = text.count("\n", 0, letter.start()) + 1
    [word, *_] = re.findall(r"\w*[^\x00-\x7f]\w*", text[max(0, letter.start() - 20) : letter.end() + 20])
    reading.warn(
        "encoding_guessed",
        f"The file is not UTF-8, and was read as {encoding}: line {line:,} has {quoted(word)}. "
        "If that is misspelt, give `encoding`.",
    )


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
