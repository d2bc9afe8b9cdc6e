"""Checks a registration and its sign-ins with py_webauthn and with python-fido2."""

import json
import sys

import webauthn
from fido2.server import Fido2Server
from fido2.webauthn import PublicKeyCredentialRpEntity
from webauthn.helpers import base64url_to_bytes

job = json.load(sys.stdin)
origin, rp_id, challenge = job["origin"], job["rpId"], job["challenge"]
expected = dict(expected_challenge=base64url_to_bytes(challenge), expected_rp_id=rp_id, expected_origin=origin)
server = Fido2Server(PublicKeyCredentialRpEntity(id=rp_id, name=rp_id), verify_origin=lambda seen: seen == origin)
state = {"challenge": challenge, "user_verification": None}

registered = webauthn.verify_registration_response(credential=job["registration"], **expected)
attested = server.register_complete(state, job["registration"]).credential_data
seen = [{"verified": registered.user_verified, "device": registered.credential_device_type.value}]
for assertion in job["assertions"]:
    signed = webauthn.verify_authentication_response(
        credential=assertion,
        credential_public_key=registered.credential_public_key,
        credential_current_sign_count=0,
        **expected,
    )
    server.authenticate_complete(state, [attested], assertion)
    seen.append({"verified": signed.user_verified, "device": signed.credential_device_type.value})
print(json.dumps(seen))
