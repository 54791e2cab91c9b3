"""Users' text, made safe to show."""


def one_line(text: str) -> str:
    """The text with line breaks and other unprintable characters replaced by escape sequences."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
