// What years of history cost: 100,000 entries against 10,000.
import { program, start } from "../../tests/support/process.js";
import { MANAGER, PICKER } from "../../tests/support/screen.js";
import { cpuSeconds, benchmark, mb, median, ms, row, timed } from "./support/measure.js";
import { desktop, family } from "./support/desktop.js";
import { fill } from "./support/vault.js";

const [ROUNDS, WINDOW_ROUNDS] = [21, 5];
const CARDCASE = program("cardcase");

function compare(work, [few, many]) {
  const ratio = median(many) / median(few);
  const measured = `${ms(median(many))} of CPU against ${ms(median(few))}: ${ratio.toFixed(2)} times`;
  row(`${work}, with 100,000 history entries against 10,000`, measured, "At most 1.3 times", ratio <= 1.3);
}

await benchmark(async (t) => {
  const screen = await desktop(t);
  const people = [await fill(screen.person(), 100, 10_000), await fill(screen.person(), 100, 100_000)];
  async function inTurn(rounds, measure) {
    const times = [[], []];
    for (let round = 0; round < rounds; round++)
      for (const [index, me] of people.entries()) times[index].push(await measure(me));
    return times;
  }
  compare(
    "`card list`",
    await inTurn(ROUNDS, async ({ env }) => (await timed(CARDCASE, ["card", "list"], { env })).cpu),
  );

  for (const [work, title, args] of [
    ["The manager's start", MANAGER, []],
    ["The picker from cold", PICKER, ["token", "--site", "http://localhost/"]],
  ]) {
    const open = ({ env }) => start(t, CARDCASE, args, { env: { ...env, ...screen.env } });
    const pictures = new Map();
    for (const me of people) {
      open(me);
      pictures.set(me, await screen.picture(title));
      await screen.quit(title);
    }
    async function untilPainted(me) {
      await screen.timeToShow(pictures.get(me), () => open(me));
      const pid = Number(await screen.xdotool("getwindowpid", await screen.shown(title)));
      const cpu = family(pid).reduce((sum, member) => sum + cpuSeconds(member), 0);
      await screen.quit(title);
      return cpu;
    }
    compare(work, await inTurn(WINDOW_ROUNDS, untilPainted));
  }

  const peaks = [];
  for (const format of ["--json", "--csv"]) {
    const script = '/usr/bin/time -f %M "$0" history "$1" 2>&1 >/dev/null';
    peaks.push(1024 * (await timed("sh", ["-c", script, CARDCASE, format], { env: people[1].env })).stdout);
  }
  row(
    "Peak memory of `history` at 100,000 entries",
    `${mb(peaks[0])} as JSON, ${mb(peaks[1])} as CSV`,
    "Under 100 MB",
    Math.max(...peaks) < 100e6,
  );
});
