"""The error that a user can act on."""


class TailmarkError(Exception):
    """A failure whose message says what is wrong and what to do. It is shown without a traceback."""
