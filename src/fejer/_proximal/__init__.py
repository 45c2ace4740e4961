"""The proximal loop: minimize a model plus a proximal term, then update the weight."""
