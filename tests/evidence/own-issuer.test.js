// An issuer made from nothing but the manual's commands and settings.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { person } from "../support/cardcase.js";
import { blocks } from "../support/manual.js";
import { freePort, ok, program, scratch, start } from "../support/process.js";

test("the manual makes every file that an issuer of stronger evidence needs", async (t) => {
  const [cwd, port, site] = [scratch(t), await freePort(), program("cardcase-site")];
  const url = `https://localhost:${port}`;
  const env = { PATH: `${dirname(site)}:${process.env.PATH}` };
  const shell = (script) => ok("sh", ["-ec", script], { cwd, env });
  const [setUp, certificates, attributes, queries] = [
    "Setting up your own issuer",
    "Short-lived certificates",
    "Attribute certificates",
    "Queries",
  ].map((heading) => blocks("stronger-evidence.md", heading, { "https://id.example": url }));

  await shell(blocks("issuing-cards.md", "Set it up").sh.replace(/^cardcase-site .*/gm, "") + setUp.sh);
  const files = 'key = "issuer.key.pem"\ncertificate = "issuer.pem"';
  const base = `url = "${url}"\nlisten = "127.0.0.1:${port}"\n[tls]\n${files}
[issuer]\n${files}\nsecret = "issuer.secret"\nusers = "users.toml"\n`;
  writeFileSync(join(cwd, "site.toml"), base + certificates.toml + attributes.toml + queries.toml);
  writeFileSync(join(cwd, "users.toml"), '[ada]\nclaims = { givenname = "Ada" }');
  assert.match(await shell("cardcase-site check --config site.toml"), /can be served/);
  await start(t, site, ["serve", "--config", "site.toml"], { cwd }).printed(/"started"/);

  const [curl, password] = ["curl -fsS --cacert root.pem", "a-password-of-her-own"];
  const link = await shell("cardcase-site card invite --config site.toml --user ada --card staff");
  const page = await shell(`${curl} -d 'new=${password}&again=${password}' ${link}`);
  const ada = person(t, { roots: join(cwd, "root.pem") });
  await ada.ok("import", ada.file(Buffer.from(/cardfile;base64,(.*?)"/.exec(page)[1], "base64")));
  const asked = ["--require", "givenname", "--password-file", ada.file(password)];
  writeFileSync(join(cwd, "token.xml"), await ada.token("Staff", `${url}/issuer/certificate`, ...asked));
  await shell(`openssl req -new -newkey rsa:2048 -nodes -subj /CN=unused -keyout ada.key -out ada.csr
${curl} ${url}/issuer/certificate --data-urlencode token@token.xml --data-urlencode request@ada.csr | jq -r .certificate > ada.pem`);

  assert.match(await shell(attributes.sh), /urn:example:editor/);
  assert.match(await shell(queries.sh.replace("--key", "--ca-file root.pem --key")), /Ada/);
});
