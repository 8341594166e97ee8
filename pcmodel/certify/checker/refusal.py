"""How a check fails."""


class Refusal(Exception):
    """The certificate does not establish its claim. `step` is a name from docs/certificates.md."""

    def __init__(self, step: str, reason: str) -> None:
        super().__init__(reason)
        self.step = step


def require(holds: object, step: str, reason: str) -> None:
    if not holds:
        raise Refusal(step, reason)
