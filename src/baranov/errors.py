"""Bad input, reported all at once with its place and its remedy."""

from collections.abc import Iterable


class InputError(ValueError):
    """The user's files or options cannot be used. `problems` has one line for each fault."""

    def __init__(self, problems: str | Iterable[str]) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Problems:
    """Collects faults, so that one attempt lists them all."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def __bool__(self) -> bool:
        return bool(self.lines)

    def add(self, where: str, message: str) -> None:
        """`where` names the file and its row or key; `message` gives the fault and the remedy."""
        self.lines.append(f"{where}: {message}")

    def raise_if_any(self) -> None:
        if self.lines:
            raise InputError(dict.fromkeys(self.lines))
