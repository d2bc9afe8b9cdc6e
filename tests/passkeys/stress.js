// The limit that takes too long to reach in every run. `scripts/stress` runs this.
import { test } from "node:test";
import { person } from "../support/cardcase.js";
import { cxf, foreign } from "./support/files.js";

test("a vault takes 20,000 passkeys and no more", async (t) => {
  const me = person(t);
  const one = foreign("ada");
  const many = Array.from({ length: 20_000 }, (_, index) => ({ ...one, rpId: `site${index}.example` }));
  await me.refused(/more than 20,000 passkeys/, "import", me.file(cxf([...many, one])));
  await me.ok("import", me.file(cxf(many)));
  await me.refused(/limit of 20,000 passkeys/, "import", me.file(cxf([one])));
});
