"""An exception in words: unlike the exception, they keep no frames alive and always pickle."""

import traceback


def reason(error: BaseException) -> str:
    """The error, and the innermost place outside this package that it passed through.

    The place is named by its function, since pickling may drop the name of the file.
    """
    text = "".join(traceback.format_exception_only(error)).strip()
    places = [
        f" (in {frame.f_code.co_name}, line {line})"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").partition(".")[0] != "fejer"
    ]
    return f"Stopped by {text}{places[-1] if places else ''}"
