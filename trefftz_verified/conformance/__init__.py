"""Reference checks for other Trefftz implementations: cases, a grader and diagnoses."""
