"""What every method shares: the evaluator, the limits, and the result."""
