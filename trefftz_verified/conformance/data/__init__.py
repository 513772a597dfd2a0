"""The released case sets, their schemas and their guide. A released case set is never edited."""
