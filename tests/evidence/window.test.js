// Attribute certificates and the authentication context, in the real card manager and picker.
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { test } from "node:test";
import { issuer, world } from "../managed/support/issuer.js";
import { pkcs12 } from "../managed/support/keys.js";
import { PICKER, screen } from "../support/screen.js";
import { application } from "../support/window.js";
import { ROLE, office, pyasn1, samlContext } from "./support/world.js";

test("a role is imported in the manager, and goes to the issuer only when ticked", async (t) => {
  const around = await world(t);
  const { ada, ca, dir, shop } = around;
  const context = await pyasn1("write_contexts", ...samlContext("http://id.elegnamnden.se/loa/1.0/loa3"));
  const own = await ca.issue({
    subject: "/CN=Ada Lovelace",
    hosts: [],
    extensions: [`1.2.752.201.5.1=DER:${context}`],
  });
  const personnel = await office(dir, ca, own);
  const evidence = { from_attribute_certs: { [ROLE]: "role" } };
  const cards = { Staff: { credential: "certificate", tell_site: "always", evidence } };
  const settings = { attribute_certs: { roots: ca.cert, authorities: [personnel.authority.cert] } };
  const bank = await (await issuer(t, around, { cards, settings, user: { certificate: own.cert } })).enrol();
  await ada.ok(
    "import",
    await personnel.issue("--role", "urn:role:auditor", "--group", "<b>night\u202e shift"),
  );
  await ada.ok(
    "import",
    await personnel.issue("--clearance", "1.2.3:secret", "--from", "2020-01-01T00:00:00Z"),
  );
  const editor = await personnel.issue("--role", "urn:role:editor", "--target", "localhost");

  const desktop = await screen(t);
  const { manager, picker } = await application(t, ada, desktop, { args: [editor] });
  await manager.sees(
    /Role\s+urn:role:editor\s+Given by\s+CN=Personnel[^]*No card has been used[^]*does not check/,
  );
  await manager.audit("import-attribute-cert");
  assert.equal((await ada.json("attribute-cert", "list")).length, 2);
  await manager.click("Keep it");
  await manager.sees("Attribute certificate imported.");

  const token = ada.ok("token", "--card", "Staff", "--site", shop.url, "--require", ROLE);
  await desktop.focused(PICKER);
  await picker.click("Continue");
  await picker.click("Choose a file…");
  await desktop.chooseFile("Choose your certificate", await pkcs12(dirname(own.cert), own, ""));
  await picker.sees(/checked by\s+https:\/\/eid.example\/\s+When\s+.*2026.*\s+Level\s+Swedish eID, level 3/);
  const shown = await picker.text();
  assert.ok(shown.includes("<b>night\\u{202e} shift") && !shown.includes("secret"), shown);
  assert.deepEqual([await picker.ticked("Role: urn:role:editor"), bank.asked()], [false, []]);
  await picker.audit("picker-evidence");

  await picker.click("Continue");
  await picker.sees("The issuer cannot supply all that the site requires");
  assert.doesNotMatch(String(bank.asked()[0].body), /urn:ietf:rfc:5755/);
  await picker.click("Role: urn:role:editor");
  await picker.audit("picker-evidence-refused");
  await picker.click("Continue");
  await picker.sees("Nothing has gone to the site yet.");
  await picker.click("Send");
  assert.deepEqual((await bank.accept(await token)).claims, { [ROLE]: ["urn:role:editor"] });

  await manager.sees(/The certificate of Ada Lovelace from Test Trust, on your card Staff[^]*Not valid now/);
  await manager.audit("attribute-certs");
  await manager.click("Delete 1.2.3:secret");
  await manager.audit("delete-attribute-cert");
  await manager.click("Delete");
  await manager.seesNo("Not valid now");
  await manager.click("Staff");
  await manager.sees(/It can vouch for[^]*Attribute certificates[^]*urn:role:editor/);
  await manager.audit("card-with-attribute-certs");
});
