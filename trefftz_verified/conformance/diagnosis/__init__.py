"""Why a case failed: known mistakes are made on purpose, and their results compared with the answer."""
