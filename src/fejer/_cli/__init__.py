"""The ``fejer`` command.

`app` declares the commands and their `options`, and loads nothing heavy until one runs. Each of
the `commands` then reads what was typed (`reading`, `formula`, `data`), calls the library
(`running`), and returns an `answer`, which `output` prints or draws.
"""
