"""Makes text from files and devices fit for a terminal or a header."""

import unicodedata


def printable(text: str) -> str:
    """The text on one line, with nothing in it that a terminal would act on."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def ascii_name(name: str) -> str:
    """A lead's name for the headers of EDF and WFDB, which allow no more than ASCII."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return printable(letters) or "ECG"
