"""Giving the results of one analysis their certificates."""

from __future__ import annotations

import json
from dataclasses import replace

from koatpy.analysis.result import Result, Verification
from koatpy.certificate.checking import check_certificate
from koatpy.certificate.writing import write_certificate
from koatpy.program.errors import ProofError


class Certifier:
    """Certifies each better bound once. With `verify`, the certificate is then checked afresh, as stored."""

    def __init__(self, *, verify: bool) -> None:
        self._verify, self._last = verify, Result()

    def __call__(self, result: Result) -> Result:
        if not result.bound.is_finite:
            return result
        if not (result.analysed is self._last.analysed and result.bound == self._last.bound):
            self._last = self._certified(result)
        return replace(result, certificate=self._last.certificate, verification=self._last.verification)

    def _certified(self, result: Result) -> Result:
        assert result.program is not None
        certificate, outcome = write_certificate(result)
        verification = Verification(*outcome)
        if self._verify and verification.failure is None:
            verification = check_certificate(result.program, json.loads(json.dumps(certificate)))
        if self._verify and verification.failure is not None:
            raise ProofError(f"the bound that was found fails its check, at {verification.failure}")
        return replace(result, certificate=certificate, verification=verification)
