"""Find a start from the behaviour of the model and from the data.

`dimensions` measures each parameter's units, `projection` solves for those that enter linearly,
`guesses` draws the others on the scales of the data, `search` refines the best draws, and
`symmetries` picks the usual one among equal answers.
"""
