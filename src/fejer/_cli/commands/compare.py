"""``fejer compare``."""

from fejer._cli.answer import Answer, Run
from fejer._cli.commands.minimize import Objective
from fejer._cli.options import Limits, Texts
from fejer._cli.reading.lists import about, items
from fejer._cli.reading.method import read_method


def compare(objective: Objective, methods: Texts, limits: Limits) -> Answer:
    with about("--methods"):
        chosen = [read_method(text) for text in dict.fromkeys(items(methods) or _usual(objective))]
    objective.check_bracket(chosen)
    runs: list[Run] = []
    for each in chosen:
        try:
            runs.append(objective.solve(each, limits))
        except KeyboardInterrupt:  # between two runs
            if not runs:
                raise
            break
        if runs[-1].interrupted:
            break
    answer = objective.answer(runs)
    answer.is_comparison = True
    if skipped := [each.label for each in chosen[len(runs) :]]:
        answer.notes.append(f"Interrupted before {', '.join(skipped)}.")
    return answer


def _usual(objective: Objective) -> list[str]:
    """Methods that take this kind of problem."""
    space = objective.space
    if objective.penalty is not None:
        return ["default", "proximal-gradient", "proximal-gradient(accelerate=false)"]
    if space.constraints:
        return ["default", "prox-linear", "proximal-point"]
    if space.sets:
        return ["default", "projected-gradient", "proximal-gradient"]
    gradients = ["projected-gradient"] if space.bounds else ["gradient", "conjugate-gradient"]
    return ["default", *gradients, "bfgs", "lbfgs", "newton"]
