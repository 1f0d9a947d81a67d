"""A problem's bytes, from a string or from a file."""

import os
import re

from ._errors import invalid

# One beyond the limit of the language, which then refuses the file in its own words.
MOST_BYTES = (1 << 20) + 1
# What Python makes of `\alpha`, `\beta`, `\frac`, `\varphi`, `\right` or `\theta` in a string that is not raw.
_SWALLOWED = re.compile(r"[\a\b\f\v][a-z]+|\r(?:ight|ho\b)|\t(?:heta|ext|imes|anh?|au|o)\b")
_LETTERS = {"\a": "a", "\b": "b", "\f": "f", "\v": "v", "\r": "r", "\t": "t"}


def read(path: str | os.PathLike[str], most: int) -> bytes:
    with open(os.fspath(path), "rb") as file:
        return file.read(most)


def names_a_file(text: str) -> bool:
    if "\n" in text:
        return False
    if text[-4:].lower() == ".fbp":
        return not re.search(r"=.*[#%]", text)
    return "=" not in text and os.path.isfile(text)


def encoded(text: str | bytes) -> bytes:
    if isinstance(text, bytes | bytearray):
        return bytes(text)
    if not isinstance(text, str):
        raise TypeError(f"a problem is text, not {type(text).__name__}; `Problem.load` reads a file")
    if names_a_file(text):
        raise invalid("this is the name of a file, and no problem", "`Problem.load` reads one")
    if found := _SWALLOWED.search(text):
        command = "\\" + _LETTERS[found[0][0]] + found[0][1:]
        raise invalid(f"Python has read the start of `{command}` as an escape", 'write LaTeX in a raw string: r"..."')
    return text.encode(errors="replace")
