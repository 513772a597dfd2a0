"""Certificates: a fitted field, and a proof of its error. Only the subpackage `checker` has to be trusted."""

from .certificate import Certificate, certify

__all__ = ["Certificate", "certify"]
