"""The one error that users can mend themselves."""


class InputError(ValueError):
    """A setting, file or action is wrong. The message names the cause and the remedy."""


class KeywordError(InputError, TypeError):
    """A keyword is no setting. Libraries that probe with keywords expect Python's own error."""


class MissingEntryError(InputError, AttributeError):
    """An observation lacks this entry. `hasattr` expects Python's own error."""
