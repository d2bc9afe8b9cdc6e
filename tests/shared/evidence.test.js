import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { person } from "../support/cardcase.js";
import { repository } from "../support/process.js";

test("inspect explains every SAML message and certificate", async (t) => {
  const corpus = join(repository, "../shared/corpus");
  const { files } = JSON.parse(readFileSync(join(corpus, "manifest.json"), "utf8"));
  const entries = files.filter(({ path }) => /^(saml|x509)\//.test(path));
  assert.equal(entries.length, 13);
  const me = person(t);
  for (const { path, expect } of entries) {
    const text = await me.ok("inspect", join(corpus, path));
    const facts = [
      ...(expect.assertions ?? []).map(
        ({ issuer, name_ids }) => `${issuer} makes statements about ${name_ids[0]}`,
      ),
      ...(expect.root === "Request" ? ["It asks when John Doe signed in"] : []),
      ...(expect.serial ? [`serial: ${expect.serial}`, "role urn:role1, urn:role2"] : []),
      ...(expect.auth_context_info
        ? [`${expect.auth_context_info.IdentityProvider} checked the subject`]
        : []),
      ...(expect.sha1 ? [`not after: ${expect.not_after}`] : []),
    ];
    assert.ok(facts.length && facts.every((fact) => text.includes(fact)), `${path}\n${text}`);
    assert.doesNotMatch(text, /password/);
  }
});
