// A PostgreSQL cluster of the test's own, from Debian's package.
import { chownSync, copyFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { atEnd, freePort, ok, scratch, start } from "../../support/process.js";

// Neither PostgreSQL nor PgBouncer runs as root.
const user = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
const give = (path) => user.uid && chownSync(path, user.uid, user.gid);

/** With `tls`, a certificate and key from an authority, it offers TLS. */
export async function postgres(t, tls) {
  const version = Math.max(...readdirSync("/usr/lib/postgresql"));
  const tool = (name) => `/usr/lib/postgresql/${version}/bin/${name}`;
  const dir = scratch(t);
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
  return { url, port, up, down: await up(), psql, query };
}

/** PgBouncer in transaction mode, with fewer servers than it has clients. Gives its URL. */
export async function pgbouncer(t, database) {
  const [dir, port] = [scratch(t), await freePort()];
  const config = `[databases]
postgres = host=127.0.0.1 port=${database.port} user=bridge
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 2
server_round_robin = 1
`;
  writeFileSync(join(dir, "pgbouncer.ini"), config);
  [dir, join(dir, "pgbouncer.ini")].forEach(give);
  await start(t, "/usr/sbin/pgbouncer", ["pgbouncer.ini"], { ...user, cwd: dir }).printed(/process up/);
  return database.url.replace(database.port, port);
}
