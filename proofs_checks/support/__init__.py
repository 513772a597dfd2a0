"""What the checks share: a 120-digit judge that uses neither route's code, the two routes, and the draws."""
