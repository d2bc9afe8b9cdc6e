// Deriving a site's key, beside OpenSSL's RSA_X931_derive_ex on the same inputs.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { program, scratch } from "../../tests/support/process.js";
import { benchmark, compile, median, ms, row, timed } from "./support/measure.js";

const [KEYS, ROUNDS] = [48, 5];

/** The profile's §7.6.1 for derive_speed's master key and sites, written apart from the Rust. */
function inputs(site) {
  const hash = (n) => {
    const parts = [Buffer.alloc(32), Buffer.alloc(32, site), Buffer.of(0, 0, 0, n)];
    return createHash("sha1").update(Buffer.concat(parts)).digest("hex");
  };
  // OpenSSL looks for a prime from the input itself, and the profile from the next number.
  const small = (n) => (BigInt(`0x${hash(n).slice(12)}`) | (1n << 100n)) + 1n;
  const half = (n, short) => hash(n) + hash(n + 1) + hash(n + 2) + hash(short).slice(0, 8);
  const large = (digits) => BigInt(`0x${digits}`) | (3n << 1022n);
  const p = [small(0), small(1), large(half(4, 0) + half(10, 2))];
  const q = [small(2), small(3), large(half(7, 1) + half(13, 3))];
  return [...p, ...q].map((number) => number.toString(16)).join(" ");
}

/** The moduli, and the mean wall and CPU seconds for a key. */
async function derive(command, args, options) {
  const { stdout, cpu } = await timed(command, args, options);
  const lines = Array.from(stdout.trim().split("\n"), (line) => line.split(" "));
  assert.equal(lines.length, KEYS);
  const wall = lines.reduce((sum, [, seconds]) => sum + Number(seconds), 0);
  return { moduli: lines.map(([modulus]) => modulus), wall: wall / KEYS, cpu: cpu / KEYS };
}

await benchmark(async (t) => {
  const peer = await compile(scratch(t), "derive-peer", "libcrypto");
  const input = Array.from({ length: KEYS }, (_, site) => inputs(site)).join("\n");
  const theirs = await derive(peer, [], { input });
  const rounds = [];
  for (let n = 0; n < ROUNDS; n++) rounds.push(await derive(program("examples/derive_speed"), [KEYS]));
  for (const { moduli } of rounds) assert.deepEqual(moduli, theirs.moduli);

  const [wall, cpu] = ["wall", "cpu"].map((kind) => median(rounds.map((round) => round[kind])));
  const ratio = theirs.wall / wall;
  row(
    "Deriving a site's key",
    `${ms(wall)} (${ms(cpu)} of CPU); OpenSSL ${ms(theirs.wall)} (${ms(theirs.cpu)} of CPU): ${ratio.toFixed(1)} times as fast`,
    "10 times as fast",
    ratio >= 10,
  );
});
