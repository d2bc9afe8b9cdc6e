// Real Syncthing instances that know only each other, on loopback.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort, ok, scratch, start } from "../../support/process.js";

/** Gives two folders that Syncthing keeps the same. */
export async function carriedFolders(t) {
  const ends = await Promise.all([end(t), end(t)]);
  for (const { home, ...own } of ends) {
    writeFileSync(join(home, "config.xml"), settings(own, ends));
    const args = ["serve", `--home=${home}`, "--no-browser", "--no-restart", "--no-upgrade"];
    await start(t, "syncthing", args, { env: { HOME: home } }).printed(/Completed initial scan/);
  }
  return ends.map(({ folder }) => folder);
}

async function end(t) {
  const dir = scratch(t);
  const [home, folder] = [join(dir, "syncthing"), join(dir, "Sync")];
  mkdirSync(join(folder, ".stfolder"), { recursive: true });
  // This only makes its key, and opens no connection.
  const generate = ["generate", `--home=${home}`, "--no-default-folder", "--skip-port-probing"];
  await ok("syncthing", generate, { env: { HOME: home } });
  const id = (
    await ok("syncthing", ["serve", `--home=${home}`, "--device-id"], { env: { HOME: home } })
  ).trim();
  return { home, folder, id, address: `tcp://127.0.0.1:${await freePort()}` };
}

const settings = (own, ends) => `<configuration version="36">
  <folder id="cardcase" path="${own.folder}" type="sendreceive" rescanIntervalS="5" fsWatcherEnabled="true" fsWatcherDelayS="1">
    ${ends.map(({ id }) => `<device id="${id}"/>`).join("")}
    <minDiskFree unit="%">0</minDiskFree>
  </folder>
  ${ends.map(({ id, address }) => `<device id="${id}"><address>${address}</address></device>`).join("")}
  <gui enabled="false"><address>127.0.0.1:0</address></gui>
  <options>
    <listenAddress>${own.address}</listenAddress>
    <globalAnnounceEnabled>false</globalAnnounceEnabled>
    <localAnnounceEnabled>false</localAnnounceEnabled>
    <relaysEnabled>false</relaysEnabled>
    <natEnabled>false</natEnabled>
    <stunKeepaliveStartS>0</stunKeepaliveStartS>
    <autoUpgradeIntervalH>0</autoUpgradeIntervalH>
    <urAccepted>-1</urAccepted>
    <crashReportingEnabled>false</crashReportingEnabled>
    <startBrowser>false</startBrowser>
    <reconnectionIntervalS>5</reconnectionIntervalS>
    <minHomeDiskFree unit="%">0</minHomeDiskFree>
    <setLowPriority>false</setLowPriority>
  </options>
</configuration>`;
