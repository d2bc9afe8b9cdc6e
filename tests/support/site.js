// Servers on loopback that stand for sites. Names under `localhost` give each its own host.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { atEnd, program, scratch, start } from "./process.js";

const tls = ({ chain, key }) => ({ cert: readFileSync(chain), key: readFileSync(key) });

/**
 * Serves HTTPS with `leaf` from an authority, or plain HTTP without one. `routes` maps a path to a
 * page, or to a function of the request, the response and the body. `requests` lists what came.
 */
export async function site(t, { leaf, host = "localhost", routes = {} } = {}) {
  const requests = [];
  const server = leaf ? https.createServer(tls(leaf)) : http.createServer();
  server.on("request", async (request, response) => {
    const body = await buffer(request).catch(() => Buffer.alloc(0));
    const path = request.url.split("?")[0];
    requests.push({
      method: request.method,
      path,
      body,
      fields: Object.fromEntries(new URLSearchParams(String(body))),
    });
    const route = routes[path];
    if (typeof route === "function") return route(request, response, body);
    const found = route !== undefined || request.method === "POST";
    response.writeHead(found ? 200 : 404, { "content-type": "text/html; charset=utf-8" });
    response.end(route ?? "<title>Done</title>");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  atEnd(t, () => server.close().closeAllConnections());
  const origin = `${leaf ? "https" : "http"}://${host}:${server.address().port}`;
  return {
    origin,
    url: `${origin}/login`,
    routes,
    requests,
    posts: () => requests.filter((request) => request.method === "POST"),
    renew: (next) => server.setSecureContext(tls(next)),
  };
}

/** `cardcase-site demo`. Started again with the same `dir`, it has a new certificate. */
export async function demo(t, { dir = scratch(t), args = [] } = {}) {
  const server = start(t, program("cardcase-site"), ["demo", "--dir", dir, ...args]);
  const [url, port] = await server.printed(/https?:\/\/localhost:(\d+)\//);
  return { url, port, dir, root: join(dir, "root.pem"), stop: server.stop };
}
