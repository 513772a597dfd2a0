"""Paragraphs for the terminal."""

import textwrap


def printable(text: str) -> str:
    """A user's text must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def paragraph(text: str, indent: int = 4) -> str:
    """Wrapped, with a hanging indent."""
    margin = " " * indent
    return textwrap.fill(printable(text), 100, initial_indent=margin, subsequent_indent=margin + "  ")
