// A person with a vault of their own, using the command line.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { assertRefused, ok, program, run, scratch } from "./process.js";

export const SELF = "http://schemas.xmlsoap.org/ws/2005/05/identity/issuer/self";
export const claim = (name) => `http://schemas.xmlsoap.org/ws/2005/05/identity/claims/${name}`;
export const PPID = claim("privatepersonalidentifier");

/** `roots` is a PEM file to trust. With `passphrase: null` the keyring is used. */
export function person(t, { roots, passphrase = "correct horse", env: more } = {}) {
  const dir = scratch(t);
  let files = 0;
  /** Writes a file and gives its path. */
  const file = (content, name = `file${files++}`) => (
    writeFileSync(join(dir, name), content),
    join(dir, name)
  );
  const env = {
    HOME: join(dir, "user"),
    CARDCASE_HOME: join(dir, "data"),
    ...(passphrase !== null && { CARDCASE_PASSPHRASE_FILE: file(`${passphrase}\n`, "passphrase") }),
    ...(roots && { CARDCASE_CA_FILE: roots }),
    ...more,
  };
  mkdirSync(env.HOME, { recursive: true });
  const vault = join(env.CARDCASE_HOME, "vault.db");
  const attempt = (...args) => run(program("cardcase"), args, { env });
  const succeed = (...args) => ok(program("cardcase"), args, { env });
  const json = async (...args) => JSON.parse(await succeed(...args, "--json"));

  return {
    dir,
    env,
    vault,
    file,
    run: attempt,
    ok: succeed,
    json,
    vaultBytes: () => readFileSync(vault),
    /** The command must fail with this message, and print no result. */
    refused: async (message, ...args) => assertRefused(await attempt(...args), message),
    /** Makes a personal card and gives its ID. */
    async card(name, claims = {}) {
      const values = Object.entries(claims).flatMap(([key, value]) => ["--claim", `${key}=${value}`]);
      return (await json("card", "new", "--name", name, ...values)).id;
    },
    token: (card, site, ...args) => succeed("token", "--card", card, "--yes", "--site", site, ...args),
    identity: async (card, site, ...args) =>
      (await json("identity", "--card", card, "--site", site, ...args))[0],
  };
}

/** What `cardcase-site verify` makes of a token that must be good. */
export async function verify(token, audience, ...args) {
  return JSON.parse(
    await ok(program("cardcase-site"), ["verify", "-", "--json", "--audience", audience, ...args], {
      input: token,
    }),
  );
}
