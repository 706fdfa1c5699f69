def has_solver(study):
    return False


SolverCheck = None
