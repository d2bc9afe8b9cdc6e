import assert from "node:assert/strict";
import test from "node:test";
import { person } from "../support/cardcase.js";
import { ok } from "../support/process.js";

test("history is newest first, can be narrowed, and makes CSV that runs nothing", async (t) => {
  const ada = person(t);
  const values = { givenname: '=1+1,"Zoë"\nnext', homephone: "+41 1" };
  const [home, work] = [await ada.card("@Home", values), await ada.card("Work", { surname: "Byron" })];
  await ada.token(home, "http://shop.localhost/", "--require", "givenname", "--require", "homephone");
  await ada.token(work, "http://blog.localhost/", "--require", "surname");

  const found = async (...args) => (await ada.json("history", ...args)).map((entry) => entry.card_name);
  assert.deepEqual(await found(), ["Work", "@Home"]);
  assert.deepEqual(await found("--card", "Work"), ["Work"]);
  assert.deepEqual(await found("--site", "http://SHOP.localhost:80/any/page"), ["@Home"]);
  assert.deepEqual(await found("--search", "shop ZOË"), ["@Home"]);
  assert.match(await ada.ok("history"), /^\S+Z {2}http:\/\/blog.localhost {2}Work\n {2}surname: Byron\n/);

  const csv = ada.file(await ada.ok("history", "--csv"));
  const query = [
    ":memory:",
    `.import --csv ${csv} h`,
    ".mode json",
    "SELECT site, card, claim, value FROM h",
  ];
  assert.deepEqual(JSON.parse(await ok("sqlite3", query)).map(Object.values), [
    ["http://blog.localhost", "Work", "surname", "Byron"],
    ["http://shop.localhost", "'@Home", "givenname", `'${values.givenname}`],
    ["http://shop.localhost", "'@Home", "homephone", "'+41 1"],
  ]);
});
