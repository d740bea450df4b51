"""From a path to text with LF line ends."""

import codecs
import os
import re

from reference_impl.taglists.request import Refusal

MAX_BYTES = 256 * 2**20
MAX_LINES = 5_000_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook; save it as plain .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF; export the list as CSV",
    b"{\\rtf": "rich text; save it as plain text",
}
_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")
_LOOKALIKES = {
    **dict.fromkeys("\xad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff", ""),
    **dict.fromkeys("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069", ""),
    **dict.fromkeys("\xa0\u202f\u205f\u3000", " "),
    **{chr(code): " " for code in range(0x2000, 0x200B)},
    **dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"),
    **dict.fromkeys("\u2018\u2019", "'"),
    **dict.fromkeys("\x85\u2028\u2029", "\n"),
    **dict.fromkeys("\u2502\u2503\u2551", "|"),
    # The full-width forms that East Asian keyboards type.
    **{chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)},
}


def read_bytes(path: str) -> bytes:
    """The content of a file or pipe, read once and never past the size limit."""
    try:
        with open(path, "rb") as file:
            too_big = os.fstat(file.fileno()).st_size > MAX_BYTES
            data = b"" if too_big else file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise Refusal(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if too_big or len(data) > MAX_BYTES:
        raise Refusal(f"is larger than the limit of {MAX_BYTES // 2**20} MiB")
    return data


def to_text(data: bytes) -> str:
    """`data` as text, whatever its encoding and line ends."""
    for magic, what in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise Refusal(f"is {what}")
    text = _characters(data).replace("\r\n", "\n").replace("\r", "\n")
    # Ctrl-Z ends a DOS file; STX and ETX frame a read on a serial line.
    text = plain(text).rstrip("\x1a").replace("\x02", "").replace("\x03\n", "\n")
    text = _TERMINAL_COLOUR.sub("", text.replace("\x03", "\n"))
    if (place := text.find("\0")) >= 0:
        raise Refusal(
            "holds a NUL byte: the file is not text, is damaged, or mixes encodings",
            text.count("\n", 0, place) + 1,
        )
    if text.count("\n") > MAX_LINES:
        raise Refusal(f"has more than the limit of {MAX_LINES:,} lines")
    return text


def plain(text: str) -> str:
    """`text` without invisible characters, and with ASCII for what only looks like it."""
    if not text.isascii():
        for lookalike, replacement in _LOOKALIKES.items():
            text = text.replace(lookalike, replacement)
    return text


def _characters(data: bytes) -> str:
    if encoding := _wide_encoding(data[:4096]):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise Refusal(f"is cut short or is not valid {encoding.upper()}", line) from None
    try:
        return data.decode()
    except UnicodeDecodeError:
        # IDs and separators are ASCII in every code page, so a wrong guess changes no ID.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def _wide_encoding(start: bytes) -> str | None:
    for encoding in _WIDE:
        if start.startswith("\ufeff".encode(encoding)):
            return encoding
    if b"\0" not in start:
        return None

    def ascii_bytes(encoding: str) -> int:
        text = start.decode(encoding, "replace")
        return len("".join(re.findall(r"[\t\n\r -~]", text)).encode(encoding))

    best = max(_WIDE, key=ascii_bytes)
    return best if 4 * ascii_bytes(best) > len(start) else None
