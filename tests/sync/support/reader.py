"""A reader of sync folders that follows docs/formats.md, and uses libsodium.

Usage: reader.py FOLDER CODE. It prints each file of changes that the code opens, as JSON.
"""

import hashlib
import hmac
import json
import sys
from pathlib import Path
from typing import Any

from nacl.bindings import crypto_aead_xchacha20poly1305_ietf_decrypt as decrypt

ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
CHUNK = 65576


def mac(key: bytes, message: bytes) -> bytes:
    return hmac.digest(key, message, hashlib.sha256)


def read(path: Path, code: bytes) -> dict[str, Any] | None:
    code_id = mac(mac(code, b"cardcase sync id"), b"")[:8].hex()
    header = f"Cardcase sync 1\n{code_id}\n".encode()
    data = path.read_bytes()
    if not data.startswith(header):
        return None
    key, sealed, plain = mac(code, b"cardcase sync seal"), data[len(header) :], b""
    for index in range(len(sealed) // CHUNK + 1):
        chunk = sealed[index * CHUNK : (index + 1) * CHUNK]
        context = header + path.stem.encode() + index.to_bytes(8, "big") + bytes([len(chunk) < CHUNK])
        plain += decrypt(chunk[24:], context, chunk[:24], key)
    assert len(plain) % 4096 == 0
    head, *lines = plain.split(b"\n")[:-1]
    entries = [
        {"envelope": json.loads(envelope), "record": json.loads(record or "null")}
        for envelope, record in zip(lines[::2], lines[1::2])
        if envelope
    ]
    return {"head": json.loads(head), "entries": entries}


def main(folder: str, written: str) -> None:
    code = written.replace("-", "")
    assert sum(ALPHABET.index(digit) * 32**place for place, digit in enumerate(code[::-1])) % 1021 == 0
    paths = sorted(path for path in Path(folder).glob("*.cardcase-sync") if "-key" not in path.name)
    print(json.dumps([file for path in paths if (file := read(path, code.encode()))]))


main(*sys.argv[1:])
