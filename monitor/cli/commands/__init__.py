"""Each command is one module.

Its docstring is the help, `add_arguments(parser)` declares the options, and `run(args)` returns the exit status.
Every module is imported for `--help`, so each imports the rest of the package inside `run`.
"""
