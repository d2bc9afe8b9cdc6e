"""pyasn1-modules as a reader of our DER, and as a writer of extensions for OpenSSL to sign."""

import base64
import json
import sys

from pyasn1.codec.der import decoder, encoder
from pyasn1_modules import rfc5280, rfc5652, rfc5755, rfc7773


def strictly(der, spec):
    """Decodes what must be exactly the DER of that type."""
    value, rest = decoder.decode(der, asn1Spec=spec)
    assert not rest and encoder.encode(value) == bytes(der), type(spec).__name__
    return value


def pem(path):
    with open(path) as file:
        return base64.b64decode("".join(line for line in file if "-----" not in line))


def extensions(fields):
    # The module has Targets here, where section 4.3.2 has a sequence of them, as ProxyInfo is.
    known = {**rfc5280.certificateExtensionsMap, rfc5755.id_ce_targetInformation: rfc5755.ProxyInfo()}
    return [strictly(each["extnValue"].asOctets(), known[each["extnID"]]) for each in fields["extensions"]]


def attribute_cert(path):
    info = strictly(pem(path), rfc5755.AttributeCertificate())["acinfo"]
    known = rfc5280.certificateAttributesMap
    values = [strictly(value.asOctets(), known[each["type"]]) for each in info["attributes"] for value in each["values"]]
    envelopes = [value["content"] for value in values if isinstance(value, rfc5652.ContentInfo)]
    values += [strictly(envelope.asOctets(), rfc5652.EnvelopedData()) for envelope in envelopes]
    return json.dumps([type(value).__name__ for value in values + extensions(info)])


def contexts(path):
    found = extensions(strictly(pem(path), rfc5280.Certificate())["tbsCertificate"])
    [own] = [value for value in found if isinstance(value, rfc7773.AuthenticationContexts)]
    return json.dumps([[str(each["contextType"]), str(each["contextInfo"])] for each in own])


def write_contexts(*pairs):
    written = rfc7773.AuthenticationContexts()
    for kind, info in zip(pairs[::2], pairs[1::2]):
        context = rfc7773.AuthenticationContext()
        context["contextType"], context["contextInfo"] = kind, info
        written.append(context)
    return encoder.encode(written).hex()


def permit_only(oid):
    controls = rfc5755.AAControls()
    controls["permittedAttrs"].append(oid)
    controls["permitUnSpecified"] = False
    return encoder.encode(controls).hex()


print(globals()[sys.argv[1]](*sys.argv[2:]))
