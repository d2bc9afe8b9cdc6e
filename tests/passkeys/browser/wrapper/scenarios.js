// Scenarios that run twice: against Chromium's virtual authenticator with nothing wrapped, and against us.
// Each runs in a page, and must give `result` both times. Where `ours` is given, that
// is our result instead, and docs/passkeys-in-the-browser.md has the reason.
/* global page */

/** Such rows share a page, since none depends on which passkeys there are. */
const outcome = (result, ask, more) => ({
  result,
  shares: true,
  run: `() => page.how((async () => (${ask})())())`,
  ...more,
});
/** The page script's conversion refuses these, so the host hears nothing of them. */
const badType = (ask) => outcome("TypeError", ask, { unasked: true });

export const TABLE = {
  "results are the browser's kind of object": {
    inFirefox: true,
    async run() {
      const made = await page.create();
      const used = await page.get();
      const kind = (value) => {
        const { constructor } = value;
        const isPlain = Object.getPrototypeOf(value) === window[constructor.name].prototype;
        return `${Object.prototype.toString.call(value)} ${isPlain && value instanceof constructor} ${Reflect.ownKeys(value)}`;
      };
      const names = (value) => {
        const found = [];
        for (const name in value) found.push(name);
        return found.sort().join(" ");
      };
      const buffers = [made.rawId, made.response.clientDataJSON, made.response.attestationObject];
      buffers.push(used.response.authenticatorData, used.response.signature, used.response.userHandle);
      return {
        kinds: [made, made.response, used, used.response].map(kind),
        names: [made, made.response, used.response].map(names),
        buffers: buffers.every(
          (buffer) => buffer instanceof ArrayBuffer && new Uint8Array(buffer).length > 0,
        ),
        same: made.rawId === made.rawId && made.response === made.response && made.id === used.id,
        rest: [
          made instanceof Credential,
          made.type,
          made.authenticatorAttachment,
          page.text(used.response.userHandle),
        ],
        byPrototype: PublicKeyCredential.prototype.toJSON.call(used).id === used.id,
        others: await page.how((async () => Object.create(PublicKeyCredential.prototype).rawId)()),
      };
    },
    result: {
      kinds: [
        "[object PublicKeyCredential] true ",
        "[object AuthenticatorAttestationResponse] true ",
        "[object PublicKeyCredential] true ",
        "[object AuthenticatorAssertionResponse] true ",
      ],
      names: [
        "authenticatorAttachment getClientExtensionResults id rawId response toJSON type",
        "attestationObject clientDataJSON getAuthenticatorData getPublicKey getPublicKeyAlgorithm getTransports",
        "authenticatorData clientDataJSON signature userHandle",
      ],
      buffers: true,
      same: true,
      rest: [true, "public-key", "platform", "ada"],
      byPrototype: true,
      others: "TypeError",
    },
  },

  "the response's key verifies an assertion": {
    inFirefox: true,
    async run() {
      const { response } = await page.create();
      const used = (await page.get()).response;
      const curve = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
      const key = await crypto.subtle.importKey("spki", response.getPublicKey(), curve, false, ["verify"]);
      // WebCrypto takes the two numbers of the DER signature side by side.
      const der = [...new Uint8Array(used.signature)];
      const numbers = [der.slice(4, 4 + der[3]), der.slice(6 + der[3])];
      const signature = Uint8Array.from(
        numbers.flatMap((number) => [...Array(32).fill(0), ...number].slice(-32)),
      );
      const hash = await crypto.subtle.digest("SHA-256", used.clientDataJSON);
      const signed = await new Blob([used.authenticatorData, hash]).arrayBuffer();
      return {
        verifies: await crypto.subtle.verify(curve, key, signature, signed),
        algorithm: response.getPublicKeyAlgorithm(),
        transports: response.getTransports(),
        flags: [response.getAuthenticatorData(), used.authenticatorData].map((data) =>
          page.hex(data.slice(32, 33)),
        ),
        attested: page.hex(response.attestationObject).endsWith(page.hex(response.getAuthenticatorData())),
      };
    },
    result: { verifies: true, algorithm: -7, transports: ["internal"], flags: ["5d", "1d"], attested: true },
  },

  "JSON has each member, and the client data its order": {
    async run() {
      const challenge = page.bytes("8 bytes.");
      return [await page.create({ challenge }), await page.get({ challenge })].map((credential) => {
        const json = JSON.parse(JSON.stringify(credential));
        const clientData = page.text(credential.response.clientDataJSON).replace(location.origin, "HERE");
        return [
          `${Object.keys(json).sort()}`,
          `${Object.keys(json.response).sort()}`,
          /^.*?false/.exec(clientData)[0],
        ];
      });
    },
    result: [
      [
        "authenticatorAttachment,clientExtensionResults,id,rawId,response,type",
        "attestationObject,authenticatorData,clientDataJSON,publicKey,publicKeyAlgorithm,transports",
        `{"type":"webauthn.create","challenge":"OCBieXRlcy4","origin":"HERE","crossOrigin":false`,
      ],
      [
        "authenticatorAttachment,clientExtensionResults,id,rawId,response,type",
        "authenticatorData,clientDataJSON,signature,userHandle",
        `{"type":"webauthn.get","challenge":"OCBieXRlcy4","origin":"HERE","crossOrigin":false`,
      ],
    ],
  },

  "values of the wrong type are converted": {
    inFirefox: true,
    async run() {
      const made = await page.create({
        pubKeyCredParams: new Set([
          { type: "public-key", alg: -99999 },
          { type: "unknown", alg: -8 },
          { type: new String("public-key"), alg: "-7" },
        ]),
        timeout: 60000.5,
        user: { id: new DataView(page.bytes("..ada..").buffer, 2, 3), name: 7, displayName: null },
        rp: Object.create({ name: "Shop" }),
        authenticatorSelection: {
          requireResidentKey: "true",
          authenticatorAttachment: null,
          userVerification: "new",
        },
        attestation: "unheard of",
        extensions: { credProps: 1, unknown: { nested: [1n] } },
      });
      const used = await page.get({ allowCredentials: [], extensions: null, hints: ["unheard of"] });
      return [
        made.response.getPublicKeyAlgorithm(),
        made.getClientExtensionResults(),
        page.text(used.response.userHandle),
      ];
    },
    result: [-7, { credProps: { rk: true } }, "ada"],
  },

  "options are read once, in order, and at the call": {
    async run() {
      const read = [];
      const challenge = page.bytes("before");
      const watched = (object) =>
        new Proxy(object, { get: (_, name) => (name in object && read.push(name), object[name]) });
      const { user, rp, ...rest } = page.creation({ challenge });
      const asked = navigator.credentials.create({
        publicKey: watched({ user: watched(user), rp: watched(rp), ...rest }),
      });
      challenge.fill(0);
      return [read.join(" "), JSON.parse(page.text((await asked).response.clientDataJSON)).challenge];
    },
    result: [
      "authenticatorSelection challenge pubKeyCredParams rp name user name displayName id",
      "YmVmb3Jl",
    ],
  },

  "Ed25519 or RS256 where the site takes nothing else, and ES256 where it names nothing": {
    async run() {
      const algorithms = [];
      for (const list of [[-8], [-257], []]) {
        const made = await page.create({
          pubKeyCredParams: list.map((alg) => ({ type: "public-key", alg })),
        });
        algorithms.push(made.response.getPublicKeyAlgorithm());
      }
      return algorithms;
    },
    result: [-8, -257, -7],
  },

  "a site that lists Ed25519 before ES256": {
    async run() {
      const pubKeyCredParams = [-8, -7].map((alg) => ({ type: "public-key", alg }));
      return (await page.create({ pubKeyCredParams })).response.getPublicKeyAlgorithm();
    },
    result: -8,
    ours: -7,
  },

  "a passkey that is not discoverable answers only by name": {
    async run() {
      const made = await page.create({ authenticatorSelection: {}, extensions: { credProps: true } });
      const used = await page.get({ allowCredentials: page.named(made) });
      return [made.getClientExtensionResults(), used.id === made.id, await page.how(page.get())];
    },
    result: [{ credProps: { rk: false } }, true, "NotAllowedError"],
  },

  "an excluded passkey": {
    run: async () => page.how(page.create({ excludeCredentials: page.named(await page.create()) })),
    result: "InvalidStateError",
  },

  "the PRF gives buffers, the same for the same input": {
    inFirefox: true,
    async run() {
      const [one, two] = ["one", "two"].map(page.bytes);
      const made = await page.create({ extensions: { prf: { eval: { first: one, second: two } } } });
      const prf = { eval: { first: one }, evalByCredential: { [made.id]: { first: two } } };
      const used = await page.get({ allowCredentials: page.named(made), extensions: { prf } });
      const [before, after] = [made, used].map((credential) => credential.getClientExtensionResults().prf);
      return {
        members: [before, after, after.results].map((object) => `${Object.keys(object).sort()}`),
        length: after.results.first instanceof ArrayBuffer && after.results.first.byteLength,
        same: [before.results.first, before.results.second].map(
          (it) => page.hex(it) === page.hex(after.results.first),
        ),
        inJson: used.toJSON().clientExtensionResults.prf.results.first.length,
      };
    },
    result: { members: ["enabled,results", "results", "first"], length: 32, same: [false, true], inJson: 43 },
  },

  "a parent as RP ID, largeBlob and appid": {
    host: "login.shop",
    async run() {
      const id = "shop.localhost";
      const made = await page.create({
        rp: { id, name: "Shop" },
        extensions: { largeBlob: { support: "preferred" } },
      });
      const used = await page.get({ rpId: id, extensions: { largeBlob: { read: true } } });
      return [made, used].map((credential) => credential.getClientExtensionResults());
    },
    result: [{ largeBlob: { supported: false } }, { largeBlob: {} }],
  },

  "a second request while one is open": {
    untouched: true,
    async run() {
      const stop = new AbortController();
      const first = page.how(page.create({}, { signal: stop.signal }));
      const second = await page.how(page.get());
      stop.abort();
      return [await first, second, await page.how(page.get({ rpId: "com" }))];
    },
    result: ["AbortError", "OperationError", "SecurityError"],
  },

  "an abort gives its reason, and makes way for the next request": {
    inFirefox: true,
    async run() {
      const stop = new AbortController();
      const first = page.how(page.get({}, { signal: stop.signal }));
      stop.abort("bored");
      const second = page.how(page.create());
      return [await first, await second, await page.how(page.get({}, { signal: AbortSignal.abort() }))];
    },
    result: ["bored", "ok", "AbortError"],
  },

  "no passkey": { run: () => page.how(page.get()), result: "NotAllowedError" },
  "a user handle of 0 bytes, which only the browser takes": outcome(
    "ok",
    () => page.create({ user: { id: new Uint8Array(0), name: "a", displayName: "a" } }),
    { needsKey: true },
  ),
  "a name that is cut in the middle of an emoji": outcome(
    "NotAllowedError",
    () => page.create({ rp: { name: "Shop \ud83d" } }),
    { ours: "ok" },
  ),
  "a user handle of 64 bytes": outcome("ok", () =>
    page.create({ user: { id: new Uint8Array(64), name: "a", displayName: "a" } }),
  ),
  "a user handle of 65 bytes": outcome("TypeError", () =>
    page.create({ user: { id: new Uint8Array(65), name: "a", displayName: "a" } }),
  ),
  "no algorithm of a known type": outcome("NotSupportedError", () =>
    page.create({ pubKeyCredParams: [{ type: "password", alg: -7 }] }),
  ),
  "a public suffix as RP ID": outcome("SecurityError", () => page.get({ rpId: "com" })),
  "an empty RP ID": outcome("SecurityError", () => page.get({ rpId: "" })),
  "an RP ID with a port": outcome("SecurityError", () => page.get({ rpId: location.host })),
  "evalByCredential while making a passkey": outcome("NotSupportedError", () =>
    page.create({ extensions: { prf: { evalByCredential: { AQ: { first: page.bytes("a") } } } } }),
  ),
  "evalByCredential for a passkey that is not named": outcome("SyntaxError", () =>
    page.get({
      allowCredentials: page.named({ rawId: page.bytes("other") }),
      extensions: { prf: { evalByCredential: { AQ: { first: page.bytes("a") } } } },
    }),
  ),
  "no challenge": badType(() => page.get({ challenge: undefined })),
  "a challenge as text": badType(() => page.get({ challenge: "AAAA" })),
  "a challenge as an array": badType(() => page.get({ challenge: [1, 2] })),
  "null for a list": badType(() => page.get({ allowCredentials: null })),
  "text for a list": badType(() => page.get({ hints: "hybrid" })),
  "a number for a dictionary": badType(() => page.get({ extensions: 1 })),
  "a symbol for text": badType(() => page.get({ rpId: Symbol() })),
  "a descriptor with no type": badType(() => page.get({ allowCredentials: [{ id: page.bytes("a") }] })),
  "no display name": badType(() => page.create({ user: { id: page.bytes("a"), name: "a" } })),
  "an unknown mediation": badType(() => page.get({}, { mediation: "eager" })),
  "a signal that is none": badType(() => page.get({}, { signal: {} })),
  "null for publicKey": badType(() => navigator.credentials.get({ publicKey: null })),
  "a call on another object": badType(() =>
    navigator.credentials.get.call({}, { publicKey: page.request() }),
  ),
  "a getter that throws": outcome(
    "RangeError",
    () =>
      page.get({
        allowCredentials: [
          {
            get id() {
              throw new RangeError();
            },
          },
        ],
      }),
    { unasked: true },
  ),

  "the methods look as they did": {
    unasked: true,
    inFirefox: true,
    run: () =>
      ["create", "get"].map((name) => {
        const { value, ...flags } = Object.getOwnPropertyDescriptor(CredentialsContainer.prototype, name);
        return [
          value.name,
          value.length,
          /native code/.test(value),
          Object.values(flags),
          Object.keys(navigator.credentials),
        ];
      }),
    result: ["create", "get"].map((name) => [name, 0, true, [true, true, true], []]),
  },
};
