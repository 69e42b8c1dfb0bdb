"""Checks a certificate in whole numbers, importing model/ alone: see docs/certificates.md."""
