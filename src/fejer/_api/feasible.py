def restrict(problem, constraints, penalty):
    raise NotImplementedError
