// Who the site is.
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import http from "node:http";
import net from "node:net";
import { join } from "node:path";
import test from "node:test";
import { authority } from "../support/authority.js";
import { person, PPID, verify } from "../support/cardcase.js";
import { atEnd, ok, scratch } from "../support/process.js";
import { site } from "../support/site.js";
import { hash, utf16 } from "./support/files.js";

const WELL_KNOWN = "/.well-known/information-card";

async function world(t) {
  const ca = await authority(scratch(t));
  const ada = person(t, { roots: ca.cert });
  const card = await ada.card("Home");
  const signIn = (url) => ["token", "--card", card, "--yes", "--site", url];
  /** The PPID by the profile's formula, for a site that is named by `text`. */
  const ppidFor = (text) =>
    hash("sha256", hash("sha256", utf16(text)), hash("sha256", utf16(card))).toString("base64");
  const received = async (url, leaf) => verify(await ada.token(card, url), url, "--key", leaf.key);
  return { ca, ada, card, signIn, ppidFor, received };
}

test("a bad certificate is named, and the site gets no request and no token", async (t) => {
  const { ca, ada, signIn } = await world(t);
  const stranger = await authority(scratch(t), { subject: "/CN=Stranger" });
  const middle = await authority(scratch(t), { subject: "/CN=Middle", parent: ca });
  const [key, before] = ["ec", ada.vaultBytes()];
  const orphan = await middle.issue({ key });
  const expired = await ca.issue({ key, days: [-9, -2] });
  for (const [message, leaf] of [
    [/expired on \d{4}-/, expired],
    [/is not valid until/, await ca.issue({ key, days: [2, 9] })],
    [/is for another host, not localhost/, await ca.issue({ key, hosts: ["other.localhost"] })],
    [/not signed by a trusted authority/, await stranger.issue({ key })],
    [/not signed by a trusted authority/, { chain: stranger.cert, key: stranger.key }],
    [/not signed by a trusted authority/, { ...orphan, chain: orphan.cert }],
    [/the authority that it names did not sign it/, await (await authority(scratch(t))).issue({ key })],
    [/not meant for a web server/, await ca.issue({ key, extensions: ["extendedKeyUsage=clientAuth"] })],
  ]) {
    const shop = await site(t, { leaf });
    await ada.refused(message, ...signIn(shop.url));
    assert.deepEqual(shop.requests, []);
  }
  await ada.refused(/expired on/, ...signIn("https://localhost/"), "--site-cert", expired.chain);
  assert.deepEqual(ada.vaultBytes(), before);
  await ada.ok(...signIn((await site(t, { leaf: orphan })).url));
});

test("an account outlives the certificate, and a new organisation must be asked about", async (t) => {
  const { ca, ada, card, signIn, ppidFor, received } = await world(t);
  const [first, second] = [
    await ca.issue({ subject: "/CN=first" }),
    await ca.issue({ subject: "/CN=second" }),
  ];
  const shop = await site(t, { leaf: first });
  const { account, claims } = await received(shop.url, first);
  assert.deepEqual(claims[PPID], [ppidFor('|CN="first"|')]);

  shop.renew(second);
  const unpinned = await ada.token(card, shop.url, "--rules", "v1.5");
  const other = await verify(unpinned, shop.url, "--key", second.key);
  assert.deepEqual(other.claims[PPID], [ppidFor('|CN="second"|')]);
  assert.equal((await received(shop.url, second)).account, account);

  const visits = shop.requests.length;
  assert.equal((await ada.identity(card, shop.url, "--site-cert", second.chain)).ppid, claims[PPID][0]);
  assert.equal(shop.requests.length, visits);

  shop.renew(await ca.issue({ subject: "/C=DE/O=Buyer/CN=second" }));
  await ada.refused(/now names Buyer \(DE\), and named no organisation before/, ...signIn(shop.url));
});

test("neither `identity` nor --site-cert pins", async (t) => {
  const { ca, ada, card, ppidFor } = await world(t);
  const first = await ca.issue({ key: "ec", subject: "/CN=first" });
  const shop = await site(t, { leaf: first });
  await ada.identity(card, shop.url);
  await ada.token(card, shop.url, "--site-cert", first.chain);
  shop.renew(await ca.issue({ key: "ec", subject: "/CN=second" }));
  assert.equal((await ada.identity(card, shop.url)).ppid, ppidFor('|CN="second"|'));
});

test("sites that share a certificate share an identity only within one domain", async (t) => {
  const { ca, ada, signIn, ppidFor } = await world(t);
  const hosts = ["shop.localhost", "www.shop.localhost", "blog.localhost"];
  const leaf = await ca.issue({ key: "ec", subject: "/C=US/O=Hosting", hosts });
  const visits = [];
  for (const host of hosts) {
    const { url } = await site(t, { leaf, host });
    const { stdout, stderr } = await ada.run(...signIn(url));
    visits.push([(await verify(stdout, url)).claims[PPID][0], /same certificate name as shop/.test(stderr)]);
  }
  const shared = [ppidFor('|O="Hosting"|L=""|S=""|C="US"|'), false];
  assert.deepEqual(visits, [shared, shared, [ppidFor('|Host="blog.localhost"|'), true]]);
});

test("an EC site is encrypted for only by a sound key at the well-known address", async (t) => {
  const { ca, ada, signIn, ppidFor, received } = await world(t);
  const shop = await site(t, { leaf: await ca.issue({ key: "ec" }) });
  const forTokens = await ca.issue({ subject: "/O=Not The Site" });
  shop.routes["/moved"] = readFileSync(forTokens.cert);
  for (const unusable of [
    "<title>Any address is our front page</title>",
    readFileSync((await ca.issue({ key: "rsa:1024" })).cert),
    (_, response) => response.writeHead(302, { location: "/moved" }).end(),
  ]) {
    shop.routes[WELL_KNOWN] = unusable;
    const { stdout, stderr } = await ada.run(...signIn(shop.url));
    assert.match(stdout, /^<saml:Assertion/);
    assert.match(stderr, /signed but not encrypted/);
  }

  shop.routes[WELL_KNOWN] = shop.routes["/moved"];
  assert.match(await ada.ok(...signIn(shop.url)), /^<enc:EncryptedData/);
  assert.deepEqual((await received(shop.url, forTokens)).claims[PPID], [ppidFor('|CN="localhost"|')]);
  delete shop.routes[WELL_KNOWN];
  await ada.refused(/had a key to encrypt tokens for, and has none now/, ...signIn(shop.url));
});

test("trouble at the well-known address never switches the token to another key", async (t) => {
  const { ca, ada, card, signIn, received } = await world(t);
  const [shop, forTokens] = [await site(t, { leaf: await ca.issue() }), await ca.issue()];
  const answer = (status) => (_, response) => response.writeHead(status, { location: "/login" }).end();
  for (const status of [429, 500, 503]) {
    shop.routes[WELL_KNOWN] = answer(status);
    await ada.refused(new RegExp(`cannot give its key for tokens just now.*${status}`), ...signIn(shop.url));
  }
  await ada.identity(card, shop.url);

  shop.routes[WELL_KNOWN] = readFileSync(forTokens.cert);
  await received(shop.url, forTokens);
  for (const status of [302, 404]) {
    shop.routes[WELL_KNOWN] = answer(status);
    await ada.refused(/published a key to encrypt tokens for, and now has only/, ...signIn(shop.url));
  }
});

test("intermediates that a site leaves out are fetched, within limits, and still checked", async (t) => {
  const { ca, ada, signIn } = await world(t);
  const repository = await site(t);
  const pointingTo = (path) => [`authorityInfoAccess=caIssuers;URI:${repository.origin}${path}`];
  const upper = await authority(scratch(t), { subject: "/CN=Upper", parent: ca });
  const lower = await authority(scratch(t), {
    subject: "/CN=Lower",
    parent: upper,
    more: pointingTo("/upper"),
  });
  const leaf = await lower.issue({ key: "ec", extensions: pointingTo("/lower") });
  const shop = await site(t, { leaf: { ...leaf, chain: leaf.cert } });
  const der = ({ cert }) => new X509Certificate(readFileSync(cert)).raw;

  Object.assign(repository.routes, { "/lower": der(lower), "/upper": der(upper) });
  await verify(await ada.ok(...signIn(shop.url)), shop.url);
  assert.deepEqual(
    repository.requests.map(({ path }) => path),
    ["/lower", "/upper"],
  );

  const impostor = await authority(scratch(t), { subject: "/CN=Lower", parent: upper });
  const padded = `${readFileSync(lower.cert)}${" ".repeat(64 << 10)}`;
  for (const body of [der(impostor), padded, "<title>Not here</title>"]) {
    repository.routes["/lower"] = body;
    await ada.refused(/not signed by a trusted authority/, ...signIn(shop.url));
  }
});

test("an old site's own 1024-bit key is better than none", async (t) => {
  const { ca, ada, card } = await world(t);
  const leaf = await ca.issue({ key: "rsa:1024" });
  const token = await ada.token(card, "https://localhost/", "--site-cert", leaf.chain);
  assert.match(token, /^<enc:EncryptedData/);
  await verify(token, "https://localhost/", "--key", leaf.key);
});

test("plain HTTP gets a warning, except on loopback", async (t) => {
  const { ada, signIn, ppidFor } = await world(t);
  // No connection is made to a plain HTTP site.
  const { stdout, stderr } = await ada.run(...signIn("http://Shop.example/"));
  assert.match(stderr, /plain HTTP.*anyone on the way/);
  assert.deepEqual((await verify(stdout, "http://shop.example/")).claims[PPID], [ppidFor("shop.example")]);
  assert.doesNotMatch((await ada.run(...signIn("http://127.0.0.1/"))).stderr, /plain HTTP/);
  await ada.refused(/without HTTPS/, ...signIn("http://localhost/"), "--rules", "v1.0");
  await ada.refused(/needs a site with an RSA/, ...signIn("http://localhost/"), "--key-type", "symmetric");
});

test("the site is reached through an HTTP or SOCKS proxy, and still validated", async (t) => {
  const { ca, ada, signIn } = await world(t);
  const shop = await site(t, { leaf: await ca.issue({ key: "ec", hosts: ["shop.test"] }) });
  // Whatever name they are given, both proxies lead to that server.
  const asked = [];
  function tunnel(socket, name, answer) {
    asked.push(name);
    socket.write(answer);
    const onward = net.connect(new URL(shop.origin).port, "127.0.0.1");
    for (const end of [socket, onward]) end.on("error", () => {});
    socket.pipe(onward).pipe(socket);
  }
  const proxies = {
    http: http
      .createServer()
      .on("connect", ({ url }, socket) => tunnel(socket, url, "HTTP/1.1 200 OK\r\n\r\n")),
    socks5h: net.createServer(async (socket) => {
      await once(socket, "data");
      socket.write(Buffer.of(5, 0));
      const [request] = await once(socket, "data");
      const name = `${request.subarray(5, -2)}:${request.readUInt16BE(request.length - 2)}`;
      tunnel(socket, name, Buffer.of(5, 0, 0, 1, 127, 0, 0, 1, 0, 0));
    }),
  };
  for (const [scheme, proxy] of Object.entries(proxies)) {
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    atEnd(t, () => proxy.close());
    ada.env.HTTPS_PROXY = `${scheme}://127.0.0.1:${proxy.address().port}`;
    await verify(await ada.ok(...signIn("https://shop.test/")), "https://shop.test/");
    await ada.refused(/is for another host/, ...signIn("https://bank.test/"));
    assert.deepEqual(asked.splice(0), ["shop.test:443", "bank.test:443"]);
  }
  delete ada.env.HTTPS_PROXY;
  const { port } = proxies.http.address();

  await t.test("GNOME's setting", async () => {
    Object.assign(ada.env, { XDG_CURRENT_DESKTOP: "GNOME", GSETTINGS_BACKEND: "keyfile" });
    const set = (group, ...setting) =>
      ok("gsettings", ["set", `org.gnome.system.proxy${group}`, ...setting], { env: ada.env });
    await set("", "mode", "manual");
    await set(".https", "host", "127.0.0.1");
    await set(".https", "port", String(port));
    await ada.ok(...signIn("https://shop.test/"));
    assert.deepEqual(asked.splice(0), ["shop.test:443"]);

    // The shop is no proxy, so this one fails.
    await set(".https", "port", String(new URL(shop.origin).port));
    await ada.refused(
      /cannot be reached.*the desktop's proxy is 127\.0\.0\.1:/,
      ...signIn("https://shop.test/"),
    );
  });

  await t.test("KDE's setting", async () => {
    ada.env.XDG_CURRENT_DESKTOP = "KDE";
    mkdirSync(join(ada.env.HOME, ".config"), { recursive: true });
    const lines = ["[Proxy Settings]", "ProxyType=1", `httpsProxy=http://127.0.0.1 ${port}`];
    writeFileSync(join(ada.env.HOME, ".config", "kioslaverc"), lines.join("\n"));
    await ada.ok(...signIn("https://shop.test/"));
    assert.deepEqual(asked.splice(0), ["shop.test:443"]);
  });

  await t.test("a public site cannot have an intermediate fetched from this computer", async () => {
    const [middle, repository] = [
      await authority(scratch(t), { subject: "/CN=Middle", parent: ca }),
      await site(t),
    ];
    repository.routes["/middle"] = readFileSync(middle.cert);
    const extensions = [`authorityInfoAccess=caIssuers;URI:${repository.origin}/middle`];
    const leaf = await middle.issue({ key: "ec", hosts: ["shop.test"], extensions });
    shop.renew({ ...leaf, chain: leaf.cert });
    await ada.refused(/not signed by a trusted authority/, ...signIn("https://shop.test/"));
    assert.deepEqual(repository.requests, []);
  });
});
