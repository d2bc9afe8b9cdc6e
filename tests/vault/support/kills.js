// Kills `cardcase` at file operations chosen by a seed. What is on disk can change only at such an
// operation, so these are all the moments that differ, and none is spent inside Argon2.
import assert from "node:assert/strict";
import { hash, password, personalCard, store } from "../../cli/support/files.js";
import { keyring } from "../../cli/support/keyring.js";
import { CARDCASE, traced } from "../../cli/support/running.js";
import { run } from "../../support/process.js";

const IMPORTED = 12;

/** Gives how many kills there were in each kind of change, and how many left the old or new state. */
export async function survive(t, { seed, kills }) {
  let draws = 0;
  const below = (limit) => hash("sha256", `${seed} ${draws++}`).readUInt32BE() % limit;
  const ada = (await keyring(t)).person();
  const env = ({ phrase }) => ({
    ...ada.env,
    ...(phrase && { CARDCASE_PASSPHRASE_FILE: ada.file(phrase, "phrase") }),
  });

  /** Each gives a command, the state that it leads to, and a little more than its number of writes. */
  const changes = {
    save({ names, phrase }, label) {
      const own = names.filter((name) => name.startsWith("own"));
      const [target, others] = [own[0], names.filter((name) => name !== own[0])];
      if (own.length > 5) return [["card", "delete", target], { names: others, phrase }, 24];
      const [edit, name] = [target && below(2), `own ${label}`];
      const command = edit ? ["card", "edit", target] : ["card", "new"];
      return [[...command, "--name", name], { names: [...(edit ? others : names), name], phrase }, 24];
    },
    import({ names, phrase }, label) {
      const cards = Array.from({ length: IMPORTED }, (_, n) => ({
        id: `urn:${n}`,
        name: `in ${label} ${n}`,
      }));
      const after = [...names.filter((name) => name.startsWith("own")), ...cards.map((card) => card.name)];
      const file = ada.file(store(cards.map(personalCard)), "cards.crds");
      return [["import", file, "--replace", ...password(ada)], { names: after, phrase }, 44];
    },
    passphrase({ names, phrase }, label) {
      if (phrase && below(4)) return [["vault", "keyring"], { names, phrase: null }, 10];
      return [["vault", "passphrase", ...password(ada, label)], { names, phrase: label }, 10];
    },
  };

  async function holds(state) {
    const { status, stdout, stderr } = await run(CARDCASE, ["card", "list", "--json"], { env: env(state) });
    assert.doesNotMatch(stderr, /damaged|could not be read|no longer holds|another key/);
    const names = status === 0 && JSON.parse(stdout).map((card) => card.name);
    return names && String(names.sort()) === String(state.names.toSorted());
  }

  const counts = { save: 0, import: 0, passphrase: 0, old: 0, new: 0 };
  let state = { names: [], phrase: null };
  for (let round = 0; counts.old + counts.new < kills; round++) {
    const kind =
      state.phrase && below(3) ? "passphrase" : ["save", "save", "import", "import", "passphrase"][below(5)];
    const [args, next, writes] = changes[kind](state, `round ${round}`);
    const steps = [
      ["pwrite64", writes],
      ["pwrite64", writes],
      ["fsync", 6],
      ["unlink,unlinkat", 1],
      ["exit_group", 1],
    ];
    const [call, count] = steps[below(steps.length)];
    const inject = `inject=${call}:signal=KILL:when=${1 + below(count)}`;
    const { status, stderr } = await traced(ada, ["-e", `trace=${call}`, "-e", inject], args, env(state));
    const where = `seed ${seed}, round ${round}: ${args.slice(0, 2).join(" ")} with ${inject}\n${stderr}`;
    assert.ok(status === 0 || status === null, where);

    // A vault that a kill kept from being made is made by this look, under the keyring as before.
    const confirmed = status === 0 || call === "exit_group";
    const isNew = await holds(next);
    assert.ok(isNew || (!confirmed && (await holds(state))), where);
    if (isNew) state = next;
    if (status === null) for (const name of [kind, isNew ? "new" : "old"]) counts[name]++;
  }
  return counts;
}
