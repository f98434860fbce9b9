"""Completion codes: an assignment's number, signed with the study's secret."""

import base64
import hmac
import re

SIGNATURE_LENGTH = 12  # base 32, so 60 bits
_CODE = re.compile(rf"(\d{{1,12}})-([A-Z2-7]{{{SIGNATURE_LENGTH}}})", re.ASCII)


def completion_code(secret: str, assignment: int) -> str:
    signature = hmac.digest(secret.encode(), str(assignment).encode(), "sha256")
    return f"{assignment}-{base64.b32encode(signature).decode()[:SIGNATURE_LENGTH]}"


def signed_assignment(secret: str, pasted: str) -> int | None:
    """The assignment whose code is in this text, if the signature is right."""
    found = _CODE.search(pasted.upper())
    if found and hmac.compare_digest(found[0], completion_code(secret, int(found[1]))):
        return int(found[1])
    return None
