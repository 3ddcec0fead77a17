"""Which Windows code page a text is in. Nothing in a file says so, so this is a guess."""

import re
from itertools import islice

from charset_normalizer import from_bytes

from trecs_service.formats.reading import quoted, refusal

# Each with the letters beyond ASCII of the languages written in it, the commonest page first.
_ALPHABETS = {
    "cp1252": "àâæçéèêëîïôœùûüÿ äöüßé áéíóúüñ áâãàçéêíóôõú àèéìòù åäöéü åæøéü áðéíóúýþæö",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű ăâîşţ čćđšž",
    "cp1254": "çğıöşüâîû",
}
# The bytes of an ordinary word in each other script.
_WORDS = {
    # Cyrillic in small letters, with a capital, or all in capitals.
    "cp1251": rb"\xab?([\xc0-\xdf\xa8\xaa\xaf\xb2]?[\xe0-\xff\xb8\xb3\xba\xbf]+|[\xc0-\xdf\xa8]+)\xbb?",
    # Greek, where a longer word has one accent.
    "cp1253": rb"[\xc1-\xd9]?[\xe1-\xfb]*[\xdc-\xdf\xfc-\xfe\xa2\xb8-\xbf][\xe1-\xfb]*"
    rb"|[\xc1-\xd9]?[\xe1-\xf9]{1,3}|[\xc1-\xd9]+",
    # Hebrew, where five letters occur only at the end.
    "cp1255": rb"[\xe0-\xe9\xeb\xec\xee\xf0-\xf2\xf4\xf6-\xfa]*[\xe0-\xfa]",
    "cp1256": rb"[\xc1-\xd6\xd8-\xdf\xe1\xe3-\xe6\xec\xed\x81\x8d\x90\x98]+",
    # Punctuation and the common characters of Japanese, simplified Chinese, Korean and traditional Chinese.
    "cp932": rb"([\x81-\x83\x88-\x98][\x40-\xfc]|[\x40-\x7e])+",
    "gbk": rb"([\xa1-\xa3\xb0-\xd7][\xa1-\xfe]|[\x40-\x7e])+",
    "cp949": rb"([\xa1-\xa3\xb0-\xc8][\xa1-\xfe]|[\x40-\x7e])+",
    "cp950": rb"([\xa1-\xc6][\x40-\x7e\xa1-\xfe]|[\x40-\x7e])+",
}
_SIGNS = set("€£¥©®™°µ§±×÷·–—‘’‚“”„«»…•¿¡ºª´½¼¾²³\xa0")
_FIELD = re.compile(rb'[^,;\t"]+')
_MOST_FIELDS, _MOST_LINES, _LINE_BYTES = 2000, 20_000, 2000
# In Latin script, most letters are plain ones.
_FEW_ACCENTS, _MOST_ACCENTED_SHARE = 3, 0.6
_BYTES_TO_TELL_LANGUAGES_APART = 24
_LEAST_LATIN_SHARE, _LEAST_ORDINARY_SHARE = 0.5, 0.75


def guess_code_page(data: bytes, line: int) -> str:
    """An encoding that decodes all of `data`. `line` is the first that is not UTF-8."""
    lines = islice((each for each in data.splitlines() if not each.isascii()), _MOST_LINES)
    fields = dict.fromkeys(field for each in lines for field in _FIELD.findall(each[:_LINE_BYTES]))
    sample = b" ".join(islice((each for each in fields if not each.isascii()), _MOST_FIELDS))
    latin = {page: _latin_share(sample, page) for page in _ALPHABETS if _decodes(data, page)}
    if latin and latin[best := max(latin, key=latin.__getitem__)] >= _LEAST_LATIN_SHARE:
        return best
    words = [word for word in re.findall(rb"[\x40-\xff]+", sample) if not word.isascii()]
    pages = [
        page
        for page, ordinary in _WORDS.items()
        if sum(bool(re.fullmatch(ordinary, word)) for word in words) > _LEAST_ORDINARY_SHARE * len(words)
        and _decodes(data, page)
    ]
    if len(pages) > 1 and sum(map(len, words)) >= _BYTES_TO_TELL_LANGUAGES_APART:
        pages = _likeliest(sample, pages)
    if len(pages) == 1:
        return pages[0]
    readings = " or ".join(f"{quoted(words[0].decode(page, 'replace'))} in {page}" for page in pages)
    raise refusal(
        f"line {line:,} is not UTF-8, and its code page is not clear{f': it has {readings}' * bool(pages)}. "
        "Give `encoding`, or save the file as UTF-8",
        "encoding",
    )


def _decodes(data: bytes, page: str) -> bool:
    try:
        data.decode(page)
    except UnicodeDecodeError:
        return False
    return True


def _likeliest(sample: bytes, pages: list[str]) -> list[str]:
    """By how often each language uses its letters. A short text leaves several pages level."""
    ranked = list(from_bytes(sample, cp_isolation=pages))
    scores = {each.encoding: (each.chaos, each.coherence) for each in ranked}
    return [page for page in scores if scores[page] == scores[ranked[0].encoding]] or pages


def _latin_share(sample: bytes, page: str) -> float:
    """Of the words beyond ASCII, the share by length that one of this page's languages could spell."""
    text = sample.decode(page, "replace").replace("İ", "i").lower()
    words = [word for word in re.findall(r"[a-z\x80-\U0010ffff]+", text) if not word.isascii()]
    alphabets = [set(each) for each in _ALPHABETS[page].split()]
    return sum(len(word) for word in words if _is_spelt_in(word, alphabets)) / max(sum(map(len, words)), 1)


def _is_spelt_in(word: str, alphabets: list[set[str]]) -> bool:
    bare = re.sub("[’´–—\xa0]", "", word).strip("".join(_SIGNS))
    accented = [letter for letter in bare if not letter.isascii()]
    if len(accented) == len(bare):  # a word such as "à", or a sign alone
        is_latin = len(word) <= 2 and len(bare) <= 1
    else:
        most = max(_FEW_ACCENTS, _MOST_ACCENTED_SHARE * len(bare))
        is_latin = len(accented) <= most and len(word) <= 2 * len(bare)
    return is_latin and any(alphabet.issuperset(accented) for alphabet in alphabets)
