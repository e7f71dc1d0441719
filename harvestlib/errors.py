"""The two ways in which a call can fail."""


class ModelError(ValueError):
    """Bad input. The message names the cause and, where it can, the mend."""


class NoSolutionError(RuntimeError):
    """A well-posed question that has no answer, or a solver that did not converge."""
