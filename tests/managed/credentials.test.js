import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { claim, PPID, verify } from "../support/cardcase.js";
import { ok, scratch } from "../support/process.js";
import { issuer, onRequest, PASSWORD, token, world } from "./support/issuer.js";
import { kerberos, REALM } from "./support/kerberos.js";
import { pkcs12, readers } from "./support/keys.js";

const told = { tell_site: "always" };
const paths = (bank) => bank.asked().map(({ path }) => path.split("/").pop());

test("a password", async (t) => {
  const place = await world(t);
  const { ada, shop, password } = place;
  const bank = await issuer(t, place, { cards: { bank: { ...told, bindings: ["symmetric", "transport"] } } });
  await bank.enrol();
  const ask = token("bank", "--site", shop.url);

  await t.test("arrives unchanged, and is asked for each time", async () => {
    assert.equal((await bank.accept(await ada.ok(...ask, ...password))).issuer, bank.url);
    await ada.refused(/wants a password; give it with --password-file/, ...ask);
  });

  await t.test("that was rejected goes to no other endpoint", async () => {
    const wrong = ["--password-file", ada.file(PASSWORD.trim()), "--remember-password"];
    await bank.with(null, () => ada.refused(/did not accept your credential/, ...ask, ...wrong));
    assert.deepEqual(paths(bank), ["password-symmetric"]);
    await bank.with(
      onRequest(() => ({ status: 401 })),
      () => ada.refused(/status 401/, ...ask, ...password),
    );
    assert.deepEqual(paths(bank), ["password-symmetric"]);
    await ada.refused(/wants a password/, ...ask);
  });

  await t.test("goes to the next endpoint when one is down", async () => {
    const down = (call) => (call.endpoint === "password-symmetric" ? { status: 503 } : call.forward());
    await bank.accept(await bank.with(down, () => ada.ok(...ask, ...password)));
    assert.deepEqual(paths(bank), ["password-symmetric", "password-transport"]);
  });

  await t.test("is remembered if the person says so, until it is forgotten or rejected", async () => {
    const remember = () => ada.ok(...ask, ...password, "--remember-password");
    await remember();
    await bank.accept(await ada.ok(...ask));
    assert.deepEqual(await ada.json("card", "forget-password", "bank"), { forgotten: true });
    await ada.refused(/wants a password/, ...ask);

    await remember();
    const other = onRequest((call) =>
      call.endpoint === "password-symmetric"
        ? { status: 503 }
        : call.forward(call.body.replace("Зоя", "Zoe")),
    );
    await bank.with(other, () => ada.refused(/now forgotten.*did not accept/, ...ask));
    await ada.refused(/wants a password/, ...ask);
    await remember();
  });

  await t.test("does not pass to a card that replaces this one, here with no user name", async () => {
    await ada.refused(/the card is for the user "ada"/, ...ask, ...password, "--user", "bob");
    await bank.enrolEdited("bank", (card) => card.replaceAll("<ic:Username>ada</ic:Username>", ""));
    await ada.refused(/wants a user name; give it with --user/, ...ask);
    await bank.accept(await ada.ok(...ask, ...password, "--user", "ada"));
  });
});

test("a certificate", async (t) => {
  const smartCards = readers(t);
  const place = await world(t, { env: smartCards.env });
  const { ada, shop, ca, dir } = place;
  const [own, other] = [await ca.issue({ subject: "/CN=Ada" }), await ca.issue({ subject: "/CN=Bob" })];
  const cards = { bank: { ...told, credential: "certificate", bindings: ["asymmetric"] } };
  const bank = await (await issuer(t, place, { cards, user: { certificate: own.cert } })).enrol();
  const ask = token("bank", "--site", shop.url);
  const secret = ["--password-file", ada.file("Zoë 密")];

  await t.test("on a smart card, which alone is given the PIN", async () => {
    const pin = (digits) => ["--pin-file", ada.file(digits)];
    await smartCards.insert("other", other, "9999");
    await ada.refused(/no smart card with the card's certificate is inserted/, ...ask, ...pin("1234"));
    await smartCards.insert("badge", own, "1234");
    await ada.refused(/--pin-file/, ...ask, ...secret);
    await ada.refused(/the smart card's PIN is wrong/, ...ask, ...pin("9999"));
    await bank.accept(await ada.ok(...ask, ...pin("1234")));
  });

  await t.test("in a file, as OpenSSL writes it for itself, for Windows and for macOS", async () => {
    const ciphers = (keys, certificates, mac) => [
      "-legacy",
      "-keypbe",
      keys,
      "-certpbe",
      certificates,
      "-macalg",
      mac,
    ];
    for (const options of [
      ["-certfile", ca.cert],
      ["-nomac"],
      ciphers("PBE-SHA1-3DES", "PBE-SHA1-RC2-40", "sha1"),
      ciphers("PBE-SHA1-2DES", "PBE-SHA1-RC2-128", "sha224"),
      ciphers("PBE-SHA1-RC4-128", "PBE-SHA1-RC4-40", "sha384"),
      ciphers("aes-128-cbc", "des-ede3-cbc", "sha512"),
      ciphers("aes-192-cbc", "des-cbc", "sha1"),
      [...ciphers("NONE", "NONE", "sha1"), "-nomaciter"],
    ])
      await ada.ok(...ask, "--certificate", await pkcs12(dir, own, "Zoë 密", ...options), ...secret);
    const emoji = await pkcs12(dir, own, "pass🔑", "-legacy");
    await ada.ok(...ask, "--certificate", emoji, "--password-file", ada.file("pass🔑"));
    await ada.refused(/key\.p12: it needs its password/, ...ask);
    const open = await pkcs12(dir, own, "");
    const pem = readFileSync(own.key, "utf8") + readFileSync(own.cert, "utf8");
    for (const file of [open, ada.file(readFileSync(open, "base64")), ada.file(pem)])
      await bank.accept(await ada.ok(...ask, "--certificate", file));
  });

  await t.test("in a file from NSS, with AES or triple DES", async () => {
    const [nss, exported] = [["-d", `sql:${scratch(t)}`, "-W", "Zoë 密"], join(dir, "nss.p12")];
    await ok("certutil", ["-N", "--empty-password", ...nss.slice(0, 2)]);
    await ok("pk12util", ["-i", await pkcs12(dir, own, "Zoë 密", "-name", "own"), ...nss]);
    const des = "PKCS #12 V2 PBE With SHA-1 And 3KEY Triple DES-CBC";
    for (const ciphers of [[], ["-c", des, "-C", des]]) {
      await ok("pk12util", ["-o", exported, "-n", "own", ...ciphers, ...nss]);
      await ada.ok(...ask, "--certificate", exported, ...secret);
    }
  });

  await t.test("in a file from keytool, among other keys", async () => {
    const store = await pkcs12(dir, other, "secret", "-name", "other");
    const source = ["-srckeystore", await pkcs12(dir, own, "secret"), "-srcstorepass", "secret"];
    const into = ["-keystore", store, "-storepass", "secret"];
    await ok("keytool", ["-importkeystore", ...source, ...into]);
    await ok("keytool", ["-genkeypair", "-alias", "ec", "-keyalg", "EC", "-dname", "CN=Eve", ...into]);
    await ok("keytool", ["-genseckey", "-alias", "aes", "-keyalg", "AES", "-keysize", "128", ...into]);
    await bank.accept(await ada.ok(...ask, "--certificate", store, "--password-file", ada.file("secret")));
  });

  await t.test("in a file that will not do", async () => {
    const whole = await pkcs12(dir, own, "another");
    for (const [file, message] of [
      [whole, /the password of the certificate's file is wrong/],
      [await pkcs12(dir, own, "another", "-nomac"), /the password of the certificate's file is wrong/],
      [await pkcs12(dir, own, "Zoë 密", "-keypbe", "camellia-128-cbc"), /cannot read its kind of encryption/],
      [own.cert, /no private key, but a certificate/],
      [await pkcs12(dir, other, "Zoë 密"), /certificate of Bob, which is not the one that the card names/],
      [await pkcs12(dir, own, "Zoë 密", "-nokeys"), /not a PKCS #12 file with a certificate and its RSA key/],
      [ada.file(readFileSync(whole).subarray(0, 900)), /not a PKCS #12 file/],
      [ada.file(""), /not a PKCS #12 file/],
    ])
      await ada.refused(message, ...ask, "--certificate", file, ...secret);
  });
});

test("a Kerberos ticket", async (t) => {
  const principal = "HTTP/mail.example";
  const realm = await kerberos(t, [principal]);
  const place = await world(t, { env: realm.env });
  const { ada, shop, password } = place;
  const bank = await issuer(t, place, {
    cards: { bank: { ...told, credential: "kerberos" } },
    settings: { kerberos: { principal, keytab: realm.keytab } },
    user: { kerberos: `ada@${REALM}` },
  });
  await bank.enrol();
  const ask = token("bank", "--site", shop.url);
  const allowed = [...ask, "--kerberos-service", principal];

  await t.test("for another host's service needs a yes", async () => {
    await ada.refused(/ticket for HTTP\/mail\.example, which is not its own host localhost/, ...ask);
    assert.deepEqual(paths(bank), []);
    await bank.accept(await ada.ok(...allowed));
  });

  await t.test("of somebody else is rejected", async () => {
    bank.setUser({ kerberos: `bob-the-other@${REALM}` });
    await ada.refused(/did not accept your credential/, ...allowed);
  });

  await t.test("that cannot be had leads to the card's next endpoint, if there is one", async () => {
    await realm.logOut();
    await ada.refused(/no Kerberos ticket for HTTP\/mail\.example: No Kerberos credentials/, ...allowed);
    const withPassword = (service) =>
      service
        .replace("kerberos-transport", "password-transport")
        .replace("KerberosV5Credential", "UsernamePasswordCredential");
    await bank.enrolEdited("bank", (card) =>
      card.replace(/<ic:TokenService>.*<\/ic:TokenService>/, (first) => first + withPassword(first)),
    );
    await bank.with(null, () => ada.run(...allowed, ...password, "--user", "ada"));
    assert.deepEqual(paths(bank), ["password-transport"]);
  });
});

test("a personal card is found by its identifier, and says nothing else", async (t) => {
  const place = await world(t);
  const { ada, shop, keys } = place;
  const bank = await issuer(t, place, { cards: { bank: { ...told, credential: "personal_card" } } });
  await ada.card("Other");
  const me = await ada.card("Me", { givenname: "Augusta" });
  const { account, claims } = await verify(
    await ada.token(me, bank.url, "--rules", "v1.0"),
    bank.url,
    "--key",
    keys.key,
  );
  bank.setUser({ personal_card: { ppid: claims[PPID][0], account } });
  await bank.enrol();
  const [ask, pin] = [
    token("bank", "--site", shop.url, "--require", "givenname"),
    ["--pin-file", ada.file("4711")],
  ];
  await ada.ok("card", "pin", me, ...pin);

  await ada.refused(/protected by a PIN/, ...ask);
  assert.deepEqual((await bank.accept(await ada.ok(...ask, ...pin))).claims, {
    [claim("givenname")]: ["Ada"],
  });
  const sent = /<enc:EncryptedData.*<\/enc:EncryptedData>/.exec(bank.asked()[0].body)[0];
  const opened = await ok("xmlsec1", ["decrypt", "--privkey-pem", keys.key, ada.file(sent)]);
  assert.deepEqual(opened.match(/AttributeName="\w+"/g), ['AttributeName="privatepersonalidentifier"']);
  const history = (await ada.json("history")).map(({ card_name, site }) => [card_name, site]);
  assert.deepEqual(history.slice(0, 2), [
    ["bank", shop.origin],
    ["Me", bank.front.origin],
  ]);

  await ada.ok("card", "delete", me, "--yes");
  await ada.refused(/the personal card that you registered with it, which is not here/, ...ask);
});
