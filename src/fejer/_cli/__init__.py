"""The ``fejer`` command. Nothing else in the package imports from here."""
