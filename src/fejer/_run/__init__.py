"""How a run proceeds: a solver iterates, the check judges, and a policy decides."""
