"""What goes wrong."""


class GroupDesignError(ValueError):
    """A call or a file that cannot be used. The message names the cause."""


class NoDesignError(GroupDesignError):
    """The request is well formed, but no such design exists or none was found."""


class GroupDesignWarning(UserWarning):
    """Something was assumed or left out, and the result may not be what was meant."""
