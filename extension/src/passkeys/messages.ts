// A request goes page.ts → relay.ts → the background script → the host, and its answer comes back the
// same way.

export const PASSKEY_PORT = "passkey";

export type Ceremony = "create" | "get";
export type Signal = "signalUnknownCredential" | "signalAllAcceptedCredentials" | "signalCurrentUserDetails";
export type Method = Ceremony | Signal;

/** `options` is WebAuthn's JSON form. `available` asks only whether Cardcase serves this frame. */
export type Request = { method: Method; options: unknown; conditional: boolean } | { method: "available" };

export type ToBackground = Request & {
  /** Whether some ancestor of the frame has another origin. */
  crossOrigin: boolean;
  /** Whether the person has clicked or typed in the frame since its last ceremony. */
  gesture: boolean;
};

/** `browser` hands the request on, and `done` is the yes to a signal or to `available`. */
export type Answer =
  | { type: "credential"; credential: CredentialJson }
  | { type: "refused"; name: string; message: string }
  | { type: "cancelled" | "browser" | "done" };

/** `RegistrationResponseJSON` or `AuthenticationResponseJSON`. */
export interface CredentialJson {
  id: string;
  rawId: string;
  type: string;
  authenticatorAttachment: string;
  clientExtensionResults: { prf?: { results?: Record<string, string> } };
  response: RegistrationJson | AssertionJson;
}

export interface RegistrationJson {
  attestationObject: string;
  authenticatorData: string;
  clientDataJSON: string;
  publicKey: string;
  publicKeyAlgorithm: number;
  transports: string[];
}

export interface AssertionJson {
  authenticatorData: string;
  clientDataJSON: string;
  signature: string;
  userHandle?: string;
}
