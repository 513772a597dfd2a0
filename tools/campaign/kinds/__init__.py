"""The kinds of draw. A module here has `draw(rng) -> Draw`, and if that is cheap, `TURNS` in each round."""
