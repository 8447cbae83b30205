"""How a solve went."""

import html
from typing import Any

from ._arrays import Array


class Report:
    """The fields of the command's JSON report, as attributes. Printing it describes the method that ran."""

    converged: bool
    reason: str
    iterations: int
    abandoned_iterations: int
    relative_residual: float
    backward_error: float | None
    condition_estimate: float | None
    error_estimate: float | None
    unknowns: int
    right_hand_sides: int
    failed_columns: list[int]
    method: str
    krylov: str
    subdomains: int
    coarse_dimension: int
    setup_seconds: float
    setup_phases: dict[str, float]
    solve_seconds: float
    peak_bytes: int | None
    threads: int
    ranks: int
    redistributed: bool
    traffic_per_iteration: dict[str, float] | None
    fallbacks: list[str]
    preconditioner_age: int
    notes: list[str]
    levels: list[dict[str, Any]]
    parameters: dict[str, Any] | None
    history: list[float]

    def __init__(self, fields: dict[str, Any], text: str) -> None:
        vars(self).update(fields)
        self._text = text

    def as_dict(self) -> dict[str, Any]:
        """The fields, ready for `json.dump`."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draws the residual history on matplotlib's axes `ax`, or on the current ones, and returns them."""
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.gca()
        ax.semilogy(self.history, **{"label": self.method, **style})
        ax.set(xlabel="iteration", ylabel="relative residual")
        ax.legend()
        return ax

    def __str__(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return f"<Report: {self._text.splitlines()[-1]}>"

    def _repr_html_(self) -> str:
        *details, outcome = map(html.escape, self._text.splitlines())
        return "<b>{}</b><pre>{}</pre>".format(outcome, "\n".join(details))


class NotConverged(RuntimeError):
    """A solve has stopped above its tolerance. The message says why, and what to try."""

    x: Array
    """The iterate with the least residual."""
    report: Report
    """What ran."""

    def __init__(self, message: str, x: Array, report: Report) -> None:
        super().__init__(message, x, report)
        self.x = x
        self.report = report

    def __str__(self) -> str:
        return self.args[0]
