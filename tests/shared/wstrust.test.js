// `cardcase inspect` on the documents of real token services.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { person } from "../support/cardcase.js";
import { repository } from "../support/process.js";

const corpus = join(repository, "../shared/corpus");
const manifest = JSON.parse(readFileSync(join(corpus, "manifest.json")));
const entries = manifest.files.filter(({ path }) => /^wstrust\/.*\.(xml|wsdl)$/.test(path));

test("inspect explains every one", async (t) => {
  const ada = person(t);
  assert.equal(entries.length, 16);
  for (const { path, expect } of entries) {
    const found = await ada.json("inspect", join(corpus, path));
    if (expect.endpoints) {
      const binding = (name) => name?.replace("Binding", "").toLowerCase() ?? null;
      const expected = expect.endpoints.map((endpoint) => [endpoint.address, binding(endpoint.binding)]);
      assert.deepEqual(
        found.endpoints.map(({ address, binding }) => [address, binding]),
        expected,
        path,
      );
      for (const { usable, unusable } of found.endpoints) assert.equal(usable, unusable === null, path);
    } else if (expect.fault_codes) assert.deepEqual([found.type, found.codes], ["fault", expect.fault_codes]);
    else if (expect.derived_keys) assert.equal(found.type, "encrypted-message");
    else assert.deepEqual([found.type, found.token_element], ["token-response", expect.token_element]);
  }
});
