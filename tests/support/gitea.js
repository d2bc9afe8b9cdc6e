// An unmodified Gitea from conda-forge, on loopback, with a database of its own.
import { chownSync, copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort, ok, peer, scratch, start, until } from "./process.js";

const ini = (sections) =>
  Object.entries(sections)
    .flatMap(([name, keys]) => [`[${name}]`, ...Object.entries(keys).map((pair) => pair.join(" = "))])
    .join("\n");

/**
 * `settings` adds to app.ini, as in `{ service: { DISABLE_REGISTRATION: true } }`. Gives the `url`,
 * and `admin`, which runs `gitea admin` with its arguments and gives what that printed.
 */
export async function startGitea(t, { settings = {}, port } = {}) {
  port ??= await freePort();
  const url = `http://localhost:${port}`;
  const dir = scratch(t);
  const sections = {
    server: {
      HTTP_ADDR: "127.0.0.1",
      HTTP_PORT: port,
      DOMAIN: "localhost",
      ROOT_URL: `${url}/`,
      DISABLE_SSH: true,
      OFFLINE_MODE: true,
    },
    database: { DB_TYPE: "sqlite3", PATH: join(dir, "gitea.db"), SQLITE_TIMEOUT: 60_000 },
    security: { INSTALL_LOCK: true },
    log: { LEVEL: "Warn" },
    "cron.update_checker": { ENABLED: false },
  };
  for (const [name, keys] of Object.entries(settings)) sections[name] = { ...sections[name], ...keys };
  const config = join(dir, "app.ini");
  writeFileSync(config, ini(sections));

  // Gitea refuses to run as root. Another user may be unable to enter the checkout, so gets a copy.
  let gitea = peer("gitea");
  const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
  if (user.uid) {
    copyFileSync(gitea, (gitea = join(dir, "gitea")));
    for (const path of [dir, config, gitea]) chownSync(path, user.uid, user.gid);
  }
  const options = { ...user, cwd: dir, env: { HOME: dir, USER: "gitea", PATH: "/usr/bin:/bin" } };
  const paths = ["--work-path", dir, "--config", config];

  const server = start(t, gitea, [...paths, "web"], options);
  await until("Gitea to answer", async () => {
    if (server.child.exitCode !== null)
      throw new Error(`Gitea ended: ${server.output.stdout}${server.output.stderr}`);
    const response = await fetch(`http://127.0.0.1:${port}/api/healthz`).catch(() => undefined);
    return response?.ok;
  });
  const admin = (...args) => ok(gitea, [...paths, "admin", ...args], options);
  return { url, admin, output: server.output };
}
