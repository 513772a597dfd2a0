"""The kinds of draw. Each module here has `draw(rng) -> Draw`, and is found by being here."""
