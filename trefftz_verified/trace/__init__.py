"""The scaled Cauchy-trace metric: its identities T1–T3, effective rank and trace-Riesz maps."""
