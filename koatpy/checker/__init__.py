"""Verifies a certificate against a program. It imports only the standard library, and searches for nothing.

Start reading at `verification.py`. Nothing in a certificate is believed: it only says which rule to apply to what,
and each rule derives its obligations from the program.
"""
