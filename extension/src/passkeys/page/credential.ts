// Results that pass for the browser's own. They have its prototypes and no properties of their own.
// The prototypes' members would throw on them, so each is wrapped, when it is first needed, to know ours.
import type { AssertionJson, CredentialJson, RegistrationJson } from "../messages";
import { decode } from "./bytes";
import { define, defineProperty, getOwnPropertyDescriptor } from "./intrinsics";
import { inFrontOf } from "./wrap";

/** An attribute's value, or a method. */
type Members = Record<string, unknown>;

const ours = new WeakMap<object, Members>();
const wrappers = new WeakSet<object>();

export function credentialOf(json: CredentialJson): object {
  const { response } = json;
  return instance(PublicKeyCredential.prototype, {
    id: json.id,
    type: json.type,
    rawId: decode(json.rawId),
    authenticatorAttachment: json.authenticatorAttachment,
    response: "attestationObject" in response ? registration(response) : assertion(response),
    getClientExtensionResults: () => extensionResults(json),
    toJSON: () => structuredClone(json),
  });
}

function registration(json: RegistrationJson): object {
  return instance(AuthenticatorAttestationResponse.prototype, {
    clientDataJSON: decode(json.clientDataJSON),
    attestationObject: decode(json.attestationObject),
    getAuthenticatorData: () => decode(json.authenticatorData),
    getPublicKey: () => decode(json.publicKey),
    getPublicKeyAlgorithm: () => json.publicKeyAlgorithm,
    getTransports: () => [...json.transports],
  });
}

function assertion(json: AssertionJson): object {
  return instance(AuthenticatorAssertionResponse.prototype, {
    clientDataJSON: decode(json.clientDataJSON),
    authenticatorData: decode(json.authenticatorData),
    signature: decode(json.signature),
    userHandle: json.userHandle ? decode(json.userHandle) : null,
  });
}

function extensionResults(json: CredentialJson): object {
  const results = structuredClone(json.clientExtensionResults);
  const outputs: Members = results.prf?.results ?? {};
  for (const [name, output] of Object.entries(outputs)) outputs[name] = decode(output as string);
  return results;
}

function instance(prototype: object, members: Members): object {
  const made = Object.create(prototype) as object;
  ours.set(made, members);
  for (const [name, value] of Object.entries(members)) {
    // Where the page has frozen or changed the prototype, a property of its own will do.
    if (!teach(prototype, name)) define(made, name, value);
  }
  return made;
}

/** Whether the prototype's member now answers for our objects. */
function teach(prototype: object | null, name: string): boolean {
  if (!prototype) return false;
  const member = getOwnPropertyDescriptor(prototype, name);
  if (!member) return teach(Object.getPrototypeOf(prototype), name);
  const part = member.get ? "get" : "value";
  const original: unknown = member[part];
  if (typeof original !== "function") return false;
  if (wrappers.has(original)) return true;
  const wrapper = inFrontOf(original as () => unknown, (previous, given, self) => {
    const members = ours.get(self as object);
    if (!members || !(name in members)) return previous(...given);
    return part === "get" ? members[name] : (members[name] as () => unknown)();
  });
  wrappers.add(wrapper);
  return defineProperty(prototype, name, { [part]: wrapper });
}
