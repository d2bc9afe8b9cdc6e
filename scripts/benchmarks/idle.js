// The card manager, open and left alone, beside an empty Tauri window of its size.
import { setTimeout as sleep } from "node:timers/promises";
import { program, start } from "../../tests/support/process.js";
import { MANAGER } from "../../tests/support/screen.js";
import { desktop, family } from "./support/desktop.js";
import { benchmark, cpuSeconds, mb, memory, ms, row } from "./support/measure.js";
import { fill } from "./support/vault.js";

const [SETTLING, WATCHING] = [10_000, 10_000];

await benchmark(async (t) => {
  const screen = await desktop(t);
  const me = await fill(screen.person(), 6, 100);

  async function cost(title, name, ...args) {
    const window = start(t, program(name), args, { env: { ...me.env, ...screen.env } });
    await screen.picture(title);
    await sleep(SETTLING);
    const total = (of) => family(window.child.pid).reduce((sum, pid) => sum + of(pid), 0);
    const before = total(cpuSeconds);
    await sleep(WATCHING);
    const [cpu, bytes] = [total(cpuSeconds) - before, total((pid) => memory(pid, "smaps_rollup", "Pss"))];
    await window.stop();
    return { cpu, bytes };
  }
  const ours = await cost(MANAGER, "cardcase-window");
  const empty = await cost("^Empty$", "examples/empty_window", 980, 680);

  const ratio = ours.bytes / empty.bytes;
  row(
    "Memory, one window open",
    `${mb(ours.bytes)}; an empty Tauri window ${mb(empty.bytes)}: ${ratio.toFixed(2)} times`,
    "At most 1.25 times",
    ratio <= 1.25,
  );
  const cpu = `${ms(ours.cpu)}; an empty Tauri window ${ms(empty.cpu)}`;
  row("CPU in 10 idle seconds", cpu, "None: at most one tick of 10 ms", ours.cpu < 0.015);
});
