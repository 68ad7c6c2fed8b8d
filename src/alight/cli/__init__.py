"""One module for each command.

None of them postpones its annotations: before Python 3.10, Typer would then lose the options.
"""
