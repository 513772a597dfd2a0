"""`python -m trefftz_verified.conformance` is the `trefftz-verified` command."""

from .cli import main

raise SystemExit(main())
