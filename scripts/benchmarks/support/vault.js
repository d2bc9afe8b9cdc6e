// Large vaults.
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { ok, program } from "../../../tests/support/process.js";

/** Gives someone whose vault a keyring opens this many cards, each with a picture of 4 KB, and visits. */
export async function fill(person, cards, visits) {
  const picture = join(person.dir, "picture.png");
  const noise = ["-size", "44x30", "-depth", "8", "rgb:-", "-strip", `png24:${picture}`];
  await ok("convert", noise, { input: randomBytes(44 * 30 * 3) });
  await ok(program("examples/fill_vault"), [cards, visits, picture], { env: person.env });
  return person;
}
