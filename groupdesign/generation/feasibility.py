"""Sizes at which a request is impossible, with the reason, and the check of its constraints."""

from ..constructions.orbits import Recipe
from ..search.request import Request
from ..wording import counted


def why_impossible(request: Request, n: int) -> str | None:
    """A proof, in words, that no design with n subjects will do; None if we have none."""
    t, k = request.t, request.k
    if request.symmetry or request.balanced:
        wanted = (
            f"a {request.symmetry.replace('-', ' ')} design"
            if request.symmetry
            else "a strongly balanced design"
        )
        if n % t:
            return f"{wanted} starts equally many subjects on each treatment, so it needs a multiple of {t}"
        if n < t * (t - 1) and (request.balanced or request.symmetry == "doubly-transitive"):
            return (
                f"in a {'strongly balanced' if request.balanced else 'doubly transitive'} design, a period "
                f"with any change of treatment has all {t * (t - 1)} changes, each in a different subject"
            )
    freedom = (n - request.period_effects) * (k - 1)
    if freedom < t - 1:
        return (
            f"{counted(n, 'subject')} in {k} periods leave{'s' * (n == 1)} {counted(freedom, 'degree')} "
            f"of freedom for treatments, and {t} treatments need {t - 1}"
        )
    if request.model.needs_repeats and n * (k // 2) < t:
        return (
            f"each of the {t} treatments must follow itself somewhere, and one subject in {k} periods "
            f"can show that for only {k // 2}"
        )
    return None


def meets_constraints(request: Request, recipe: Recipe) -> bool:
    """Ask the verifier, which knows nothing of how the design was made."""
    if not request.symmetry and not request.balanced:
        return True
    from ..symmetry.balance import strong_balance_witness
    from ..symmetry.group import describe_group

    design = recipe.design()
    if request.symmetry and not describe_group(design)[request.symmetry.replace("-", "_")]:
        return False
    return not request.balanced or strong_balance_witness(design) is None
