// WebAuthn's dictionaries (§5.4, §5.5, §5.1.10 and §10). The host checks what their values mean.
import { boolean, bufferSource, dictionary, long, openDictionary, record } from "./idl";
import { required, sequence, string, unsignedLong } from "./idl";
import type { Type } from "./idl";

const strings = sequence(string);
/** WebIDL would make the word "null" of it, which the host would take for a name. */
const stringOrNull: Type = (value, path) => (value === null ? null : string(value, path));

const descriptors = sequence(
  dictionary({ id: required(bufferSource), transports: strings, type: required(string) }),
);

const prfValues = dictionary({ first: required(bufferSource), second: bufferSource });

const extensions = openDictionary({
  appid: string,
  credProps: boolean,
  largeBlob: dictionary({ read: boolean, support: string, write: bufferSource }),
  prf: dictionary({ eval: prfValues, evalByCredential: record(prfValues) }),
});

const creationOptions = openDictionary({
  attestation: string,
  attestationFormats: strings,
  authenticatorSelection: dictionary({
    authenticatorAttachment: string,
    requireResidentKey: boolean,
    residentKey: string,
    userVerification: string,
  }),
  challenge: required(bufferSource),
  excludeCredentials: descriptors,
  extensions,
  hints: strings,
  pubKeyCredParams: required(sequence(dictionary({ alg: required(long), type: required(string) }))),
  rp: required(dictionary({ name: required(string), id: string })),
  timeout: unsignedLong,
  user: required(
    dictionary({ name: required(string), displayName: required(stringOrNull), id: required(bufferSource) }),
  ),
});

const requestOptions = openDictionary({
  allowCredentials: descriptors,
  challenge: required(bufferSource),
  extensions,
  hints: strings,
  rpId: string,
  timeout: unsignedLong,
  userVerification: string,
});

/** The signal is checked where it is used. */
const call = (publicKey: Type) => dictionary({ mediation: string, publicKey, signal: (signal) => signal });

export const CEREMONIES = { create: call(creationOptions), get: call(requestOptions) };

export const SIGNALS = {
  signalAllAcceptedCredentials: dictionary({
    allAcceptedCredentialIds: required(strings),
    rpId: required(string),
    userId: required(string),
  }),
  signalCurrentUserDetails: dictionary({
    displayName: required(string),
    name: required(string),
    rpId: required(string),
    userId: required(string),
  }),
  signalUnknownCredential: dictionary({ credentialId: required(string), rpId: required(string) }),
};
