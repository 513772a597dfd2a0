"""One Trefftz cell for each homogeneous region, and a small one at each corner, fitted by least squares."""
