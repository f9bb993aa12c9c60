"""Errors that a caller can mend. The API turns them into problem documents."""


class InputError(ValueError):
    """The input cannot be used. `code` is stable; `detail` names the cause and the mend.

    `field` is the option to set or change, such as `hub_height.columns`, where there is one.
    `setting` says the same for the command line: it may end in `=value`, and an export's option
    starts with `export.`.
    """

    def __init__(self, code: str, detail: str, field: str | None = None) -> None:
        super().__init__(code, detail, field)
        self.code, self.detail, self.setting = code, detail, field
        self.field = field and field.partition("=")[0].removeprefix("export.")

    def __str__(self) -> str:
        return self.detail


class TooLargeError(InputError):
    """The input is past a stated size limit."""


class SetupError(RuntimeError):
    """The service cannot run as it is set up. The message is one line that names the mend."""


def quoted(text: object, limit: int = 60) -> str:
    """A user's text, short and on one line, for use inside a message."""
    shown = str(text)
    return repr(shown if len(shown) <= limit else shown[:limit] + "…")
