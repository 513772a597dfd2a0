"""The experiments. Each module is an item, with a `TITLE` and `compute(progress) -> Outcome`.

They use the package's public names, and never see the paper's figures.
"""
