"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from netopt_ray.core.errors import InputError

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_WESTERN = "cp1252"
# Its five unassigned bytes stand for themselves, so that no two labels become one.
_WESTERN_TABLE = "".join(
    bytes([byte]).decode(_WESTERN, "ignore") or chr(byte) for byte in range(256)
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp850", "mac-roman", "cp932", "gbk", "cp949")
# What other code pages look like when read as Western: runs of accented letters, symbols inside
# words, or characters that Western text hardly uses.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{3}|[a-z][À-Þ]|[^\W\d_][‚„…†‡‰‹›‘“”•˜™¡-¬®-³¶¸-¿÷][^\W\d_]|[£¥¯¬¦¨¤][^\W\d_]"
    r"|[\x80-\x9fƒˆŠŽšžŸ‚†‡¸]"
)
_MOST_BYTES, _TOO_LARGE = 2**30, "it is larger than 1024 MiB. Give fewer rows."


class Decoded(NamedTuple):
    text: str
    encoding: str
    # Whether the file neither marks nor proves its encoding.
    guessed: bool = False


def read_text(
    path: Path, what: str = "it", most_bytes: int = _MOST_BYTES, too_large: str = _TOO_LARGE
) -> str:
    """The text of a file that the user names."""
    content = read_bytes(path, what, most_bytes, too_large)
    if content.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: it is a workbook or an archive. Save it as text, such as CSV.")
    return decode_text(content, str(path))


def read_bytes(
    path: Path, what: str = "it", most_bytes: int = _MOST_BYTES, too_large: str = _TOO_LARGE
) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read {what}: {error.strerror}.") from None
    if len(content) > most_bytes:
        raise InputError(f"{path}: {too_large}")
    return content


def decode_text(data: bytes, where: str, encoding: str | None = None) -> str:
    """Return the text of a file, with "\\n" as its line end. Errors start with `where`.

    A byte-order mark decides; then `encoding`; then UTF-16 or UTF-32 by their zero bytes, UTF-8,
    an XML declaration, and last Windows-1252, if the text is plausible in it.
    """
    try:
        decoded = decode(data, encoding)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if decoded.guessed and (odd := _NOT_WESTERN.search(decoded.text)):
        raise InputError(
            f"{where}, line {line_at(decoded.text, odd.start())}: this text is in a legacy code "
            "page that the file does not name. Save it as UTF-8."
        )
    return decoded.text


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Like `decode_text`, but tell which encoding was used."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _wide_encoding(data[:4096])
    try:
        decoded = Decoded(data.decode(known or "utf-8"), known or "utf-8")
    except UnicodeDecodeError as error:
        if known or _is_mostly_utf8(data):
            line = data[: error.start].decode(known or "utf-8", "replace").count("\n") + 1
            raise InputError(
                f"line {line} is not valid {known or 'utf-8'} text. The file is damaged or has "
                "another encoding: save it as UTF-8."
            ) from None
        decoded = _decode_legacy(data)
    except (LookupError, ValueError):
        raise InputError(f"there is no text encoding '{known}'. Try cp1252 or utf-8.") from None
    # Files that were joined have marks in the middle; DOS ends a file with Ctrl-Z.
    text = decoded.text.replace("\ufeff", "").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        raise InputError(
            f"line {line_at(text, control.start())} holds the control character "
            f"0x{ord(control[0]):02x}. The file is damaged, or is not text."
        )
    return decoded._replace(text=text)


def looks_misdecoded(text: str) -> bool:
    """Tell whether text read as Windows-1252 was more likely written in another code page."""
    return not text.isascii() and _NOT_WESTERN.search(text) is not None


def readings(label: str) -> str:
    """Show how a label that was read as Windows-1252 reads in the usual code pages."""
    raw = bytes(_WESTERN_TABLE.index(char) for char in label[:20] if char in _WESTERN_TABLE)
    texts = {page: raw.decode(page, "replace") for page in _CODE_PAGES}
    return ", ".join(
        f"{quoted(text)} in {page}" for page, text in texts.items() if "\ufffd" not in text[:-1]
    )


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def tidy_characters(text: str) -> str:
    """Give text that looks the same one spelling: macOS writes "ö" as two characters."""
    if text.isascii():
        return text
    spaced = text.replace("\u200b", "").replace("\xa0", " ").replace("\u202f", " ")
    return unicodedata.normalize("NFC", spaced)


def tidy(label: str) -> str:
    return tidy_characters(label).strip()


def printable(text: str) -> str:
    """Spell out the characters that a terminal would act on."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quoted(text: object) -> str:
    """Return a piece of a user's file, fit for a message."""
    whole = str(text)
    return "'" + printable(whole if len(whole) <= 60 else whole[:57] + "...") + "'"


def _wide_encoding(start: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by where the zero bytes of digits and separators fall."""
    if len(start) < 4:
        return None
    zeros = [start[offset::4].count(0) / len(start[offset::4]) for offset in range(4)]
    if zeros[3] == 1 and zeros[2] > 0.5 > zeros[0]:
        return "utf-32-le"
    if zeros[0] == 1 and zeros[1] > 0.5 > zeros[3]:
        return "utf-32-be"
    for name, high, low in (
        ("utf-16-le", zeros[1::2], zeros[::2]),
        (
            "utf-16-be",
            zeros[::2],
            zeros[1::2],
        ),
    ):
        if sum(high) > 0.2 + 3 * sum(low) and min(high) > 0:
            return name
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    invalid = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - invalid > invalid


def _decode_legacy(data: bytes) -> Decoded:
    if declared := _XML_ENCODING.match(data):
        name = declared[1].decode()
        try:
            if not name.lower().startswith("utf"):
                return Decoded(data.decode(name), name)
        except (LookupError, ValueError):
            pass
    return Decoded(codecs.charmap_decode(data, "strict", _WESTERN_TABLE)[0], _WESTERN, True)
