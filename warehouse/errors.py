"""The error that a user can act on."""


class TailmarkError(Exception):
    """A failure whose message says what is wrong and what to do. It is shown without a traceback."""


def explain(error: BaseException) -> str:
    """An error as a message for the user."""
    if isinstance(error, TailmarkError | OSError):
        return str(error)
    if not isinstance(error, Exception):
        return "The refresh was stopped."
    return f"{type(error).__name__}: {error}"
