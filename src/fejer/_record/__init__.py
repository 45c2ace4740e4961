"""Record an unchanged NumPy function on a tape, which then gives its values and derivatives.

`recorder` runs the function in a `mirror` of its surroundings, where arrays, objects and libraries
are stand-ins. `operations` is the one table of derivatives, and `rules` spells out each library
function in those operations. The tape, its interpreter and the chain rule are in the kernels.
"""
