// A PostgreSQL cluster of the test's own, from Debian's package.
import { chownSync, copyFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { atEnd, freePort, ok, scratch, start } from "../../support/process.js";

/** With `tls`, a certificate and key from an authority, it offers TLS. */
export async function postgres(t, tls) {
  const version = Math.max(...readdirSync("/usr/lib/postgresql"));
  const tool = (name) => `/usr/lib/postgresql/${version}/bin/${name}`;
  const dir = scratch(t);
  // It refuses to run as root.
  const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
  const give = (path) => user.uid && chownSync(path, user.uid, user.gid);
  const options = { ...user, cwd: dir };
  give(dir);
  await ok(tool("initdb"), ["-D", dir, "-U", "bridge", "--auth=trust", "--no-sync"], options);
  for (const [name, path] of Object.entries(tls ? { "server.crt": tls.cert, "server.key": tls.key } : {})) {
    copyFileSync(path, join(dir, name));
    give(join(dir, name));
  }
  const port = await freePort();
  const url = `postgresql://bridge@localhost:${port}/postgres`;

  /** Starts the server, and gives what stops it. */
  async function up() {
    const settings = ["-h", "127.0.0.1", "-p", port, "-k", "", "-c", `ssl=${Boolean(tls)}`];
    const server = start(t, tool("postgres"), ["-D", dir, ...settings], options);
    // The usual signal would wait for clients to leave.
    const down = () => server.stop("SIGINT");
    atEnd(t, down);
    await server.printed(/ready to accept connections/);
    return down;
  }
  const psql = [tool("psql"), ["-qAt", "-v", "ON_ERROR_STOP=1", url]];
  const query = async (input) => (await ok(...psql, { input })).trim();
  return { url, up, down: await up(), psql, query };
}
