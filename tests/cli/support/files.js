// Card files that none of our code made: xmlsec1 signs the cards, and Node's ciphers make the stores.
import { createCipheriv, createDecipheriv, createHash, randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { claim, PPID, SELF } from "../../support/cardcase.js";
import { ok } from "../../support/process.js";

export const IC = "http://schemas.xmlsoap.org/ws/2005/05/identity";
export const DS = "http://www.w3.org/2000/09/xmldsig#";
export const EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#";
const WSA = "http://www.w3.org/2005/08/addressing";
const TOKEN_TYPES = `<SupportedTokenTypeList><TokenType xmlns="http://schemas.xmlsoap.org/ws/2005/02/trust">urn:oasis:names:tc:SAML:1.0:assertion</TokenType></SupportedTokenTypeList>`;

export const hash = (name, ...parts) =>
  parts.reduce((sum, part) => sum.update(part), createHash(name)).digest();
export const utf16 = (text) => Buffer.from(text, "utf16le");
const element = (name, content) => (content === undefined ? "" : `<${name}>${content}</${name}>`);

/** The header of a PNG image, padded to `bytes`. */
export function png(width, height, bytes = 64) {
  const image = Buffer.alloc(bytes);
  image.write("89504e470d0a1a0a0000000d49484452", "hex");
  image.writeUInt32BE(width, 16);
  image.writeUInt32BE(height, 20);
  return image;
}

function head({ id, version = 1, name, image, issuer, expires }) {
  return [
    element("InformationCardReference", element("CardId", id) + element("CardVersion", version)),
    element("CardName", name),
    image ? `<CardImage MimeType="image/png">${image.toString("base64")}</CardImage>` : "",
    element("Issuer", issuer),
    element("TimeIssued", "2020-01-01T00:00:00Z"),
    element("TimeExpires", expires),
  ].join("\n");
}

/** An `InformationCard` whose addresses are under `origin`. */
export function managedCard({
  origin = "https://bank.localhost",
  credentials = ["<UsernamePasswordCredential/>"],
  more = "",
  ...fields
} = {}) {
  const service = (credential) =>
    `<TokenService><EndpointReference xmlns="${WSA}"><Address>${origin}/sts</Address></EndpointReference><UserCredential>${credential}</UserCredential></TokenService>`;
  return `<InformationCard xmlns="${IC}" xml:lang="en">
${head({ id: "urn:bank:1", name: "Bank Zoë", issuer: `${origin}/issuer`, ...fields })}
${credentials.length ? element("TokenServiceList", credentials.map(service).join("")) : ""}
${TOKEN_TYPES}
<SupportedClaimTypeList><SupportedClaimType Uri="${PPID}"/><SupportedClaimType Uri="${claim("surname")}"/></SupportedClaimTypeList>
<PrivacyNotice>${origin}/privacy</PrivacyNotice>${more}
</InformationCard>`;
}

/** The text of a `.crd` file. `user` lends a folder; `certificates` go in beside the signer's. */
export async function signed(user, card, signer, options = {}) {
  const {
    method = `${DS}rsa-sha1`,
    digest = `${DS}sha1`,
    transform = `<Transform Algorithm="${EXCLUSIVE}"/>`,
    declarations = "",
    certificates = [],
  } = options;
  const template = `<Signature xmlns="${DS}" ${declarations}><SignedInfo>
<CanonicalizationMethod Algorithm="${EXCLUSIVE}"/><SignatureMethod Algorithm="${method}"/>
<Reference URI="#card"><Transforms>${transform}</Transforms><DigestMethod Algorithm="${digest}"/><DigestValue/></Reference>
</SignedInfo><SignatureValue/><KeyInfo><X509Data/></KeyInfo><Object Id="card">${card}</Object></Signature>`;
  const [key, output] = [[signer.key, signer.cert, ...certificates].join(), user.file("")];
  const input = user.file(`<?xml version="1.0" encoding="UTF-8"?>\n${template}`);
  await ok("xmlsec1", ["--sign", "--privkey-pem", key, "--output", output, input]);
  return readFileSync(output, "utf8");
}

function stretch(secret, salt, rounds) {
  let key = hash("sha256", secret, salt);
  while (--rounds > 0) key = hash("sha256", key);
  return key;
}

function encrypt(key, iv, plain) {
  const cipher = createCipheriv("aes-256-cbc", key, iv);
  return Buffer.concat([cipher.update(plain), cipher.final()]);
}

const utf8 = (text) => Buffer.from(text);

/** The version byte, and the encodings of the PIN and of the values. */
export const PIN_FORMS = {
  cardspace: [2, utf8, utf16],
  firstRelease: [1, utf16, utf16],
  allUtf8: [1, utf8, utf8],
  cardspaceAsVersion1: [1, utf8, utf16],
};

/** The version and the values of the one card in a `RoamingStore`, opened as CardSpace would. */
export function unlockCard(xml, pin) {
  const key = Buffer.from(xml.match(/<MasterKey>([^<]*)/)[1], "base64");
  const [pinKey, iv] = [stretch(utf8(pin), key.subarray(1, 17), key.readUInt32LE(17)), key.subarray(21, 37)];
  const decrypt = (bytes) => {
    const cipher = createDecipheriv("aes-256-cbc", pinKey, iv);
    return Buffer.concat([cipher.update(bytes), cipher.final()]);
  };
  const values = [...xml.matchAll(/<Value>([^<]*)/g)].map(([, value]) => Buffer.from(value, "base64"));
  return {
    version: key[0],
    digest: xml.match(/<PinDigest>([^<]*)/)[1],
    masterKey: decrypt(key.subarray(37)),
    values: values.map((value) => decrypt(value).toString("utf16le")),
  };
}

/** A personal `RoamingInformationCard`. Its master key follows from its ID. */
export function personalCard({ id = "urn:card:1", values = {}, pin, rounds = 1000, ...fields } = {}) {
  const { masterKey = hash("sha256", id), name = "Home", more = "" } = fields;
  let [key, protect] = [masterKey, (value) => value];
  if (pin) {
    const [salt, iv, count] = [randomBytes(16), randomBytes(16), Buffer.alloc(4)];
    const [version, encodePin, encodeValue] = fields.pinForm ?? PIN_FORMS.cardspace;
    const pinKey = stretch(encodePin(pin), salt, rounds);
    count.writeUInt32LE(rounds);
    key = Buffer.concat([Buffer.of(version), salt, count, iv, encrypt(pinKey, iv, masterKey)]);
    protect = (value) => encrypt(pinKey, iv, encodeValue(value)).toString("base64");
  }
  const claims = Object.entries(values).map(
    ([short, value]) => `<ClaimValue Uri="${claim(short)}">${element("Value", protect(value))}</ClaimValue>`,
  );
  return `<RoamingInformationCard><InformationCardMetaData xml:lang="en">
${head({ ...fields, id, name, issuer: SELF })}${TOKEN_TYPES}${more}<IsSelfIssued>true</IsSelfIssued>
${element("PinDigest", pin && hash("sha1", utf16(pin)).toString("base64"))}
<HashSalt>AAAAAAAAAAAAAAAAAAAAAA==</HashSalt><TimeLastUpdated>2020-01-01T00:00:00Z</TimeLastUpdated>
<IssuerId/><IssuerName>Self</IssuerName><BackgroundColor>0</BackgroundColor>
</InformationCardMetaData><InformationCardPrivateData>
${element("MasterKey", key.toString("base64"))}${element("ClaimValueList", claims.join(""))}
</InformationCardPrivateData></RoamingInformationCard>`;
}

function storeKeys(password, salt) {
  const stretched = stretch(utf16(password), salt, 1000);
  return ["d9597b261ed8b3449323b39685de95fc", "c4017bf16bad2f42aff4977d046803db"].map((entropy) =>
    hash("sha256", Buffer.from(entropy, "hex"), stretched),
  );
}

/** The text of a `.crds` file. */
export function store(cards, password = "open sesame") {
  const plain = Buffer.from(`\ufeff<RoamingStore xmlns="${IC}">${cards.join("")}</RoamingStore>`);
  const [salt, iv] = [randomBytes(16), randomBytes(16)];
  const [key, integrityKey] = storeKeys(password, salt);
  const code = hash("sha256", iv, integrityKey, plain.subarray(-16));
  const value = Buffer.concat([iv, code, encrypt(key, iv, plain)]).toString("base64");
  return `<?xml version="1.0" encoding="utf-8"?>
<EncryptedStore xmlns="${IC}">${element("StoreSalt", salt.toString("base64"))}
<EncryptedData xmlns="http://www.w3.org/2001/04/xmlenc#"><CipherData>${element("CipherValue", value)}</CipherData></EncryptedData>
</EncryptedStore>`;
}

/** The `RoamingStore` in a `.crds` file. */
export function decryptStore(path, password = "open sesame") {
  const text = readFileSync(path, "utf8");
  const field = (name) => Buffer.from(text.match(`<${name}>([^<]*)`)[1], "base64");
  const [value, [key]] = [field("CipherValue"), storeKeys(password, field("StoreSalt"))];
  const cipher = createDecipheriv("aes-256-cbc", key, value.subarray(0, 16));
  return Buffer.concat([cipher.update(value.subarray(48)), cipher.final()]).toString();
}

/** The arguments that give `user`'s command a store's password. */
export const password = (user, text = "open sesame") => ["--password-file", user.file(`${text}\n`)];

/** A managed `RoamingInformationCard`, from what `managedCard` gives. */
export const roaming = (card) =>
  `<RoamingInformationCard>${card
    .replace("</InformationCard>", "<IsSelfIssued>false</IsSelfIssued>$&")
    .replaceAll(/(?<=<\/?)InformationCard\b/g, "InformationCardMetaData")}</RoamingInformationCard>`;
