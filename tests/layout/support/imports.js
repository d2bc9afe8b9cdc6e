// Finds circles of imports in a Rust crate. It reads tokens, not types, so it sees the names that a
// file spells out, and not the methods that it calls.
import { posix } from "node:path";

const COMMENT = /\/\/.*|\/\*[^]*?\*\//;
const LITERAL = /[bc]?r(#*)"[^]*?"\1|"(?:\\[^]|[^"\\])*"|'(?:\\.[^']*|[^'\\])'/u;
const TOKEN = new RegExp(`${COMMENT.source}|${LITERAL.source}|(\\w+|::|\\S)`, "gu");
const ONLY_IN_TESTS = /^#!?\[cfg\((test\)|all\(test,)/;
const ITEMS = ["const", "enum", "fn", "static", "struct", "trait", "type"];

/**
 * Enough circles to name every file that is on one, each as a list that ends where it starts.
 * Imports between a file and its ancestors do not count. `files` maps paths under `src` to text.
 */
export function circles(files) {
  const imports = new Map();
  for (const root of ["lib.rs", "main.rs"].filter((file) => files.has(file))) {
    for (const module of withDescendants(readFile(files, root, ".", undefined))) {
      const targets = module.paths.map((path) => resolve(module, path));
      const others = targets.filter((to) => to && !isWithin(to, module.file) && !isWithin(module, to.file));
      imports.set(module.file, [...(imports.get(module.file) ?? []), ...others.map((to) => to.file)]);
    }
  }
  const found = [];
  for (const file of [...imports.keys()].sort()) {
    const circle = !found.flat().includes(file) && shortestCircle(imports, file);
    if (circle) found.push(circle);
  }
  return found;
}

const withDescendants = (module) => [module, ...[...module.children.values()].flatMap(withDescendants)];
const isWithin = (module, file) =>
  module !== undefined && (module.file === file || isWithin(module.parent, file));
const rootOf = (module) => (module.parent ? rootOf(module.parent) : module);

function shortestCircle(imports, start) {
  const routes = new Map([[start, [start]]]);
  for (const [file, route] of routes) {
    for (const next of imports.get(file)) {
      if (next === start) return [...route, start];
      if (!routes.has(next)) routes.set(next, [...route, next]);
    }
  }
}

/** The module that defines what `path` names in `module`, or nothing if it is another crate's. */
function resolve(module, path, seen = new Set()) {
  const [name, ...rest] = path;
  if (name === undefined) return module;
  if (name === "crate") return resolve(rootOf(module), rest, seen);
  if (name === "super") return module.parent && resolve(module.parent, rest, seen);
  if (name === "self") return resolve(module, rest, seen);
  const [child, imported] = [module.children.get(name), module.imported.get(name)];
  if (child) return resolve(child, rest, seen) ?? child;
  if (!imported && module.defined.has(name)) return module;
  // A lookup can lead back to itself, as in `use toml::toml`.
  const lookup = `${module.dir} ${name}`;
  if (seen.has(lookup)) return undefined;
  const sources = imported ? [[...imported, ...rest]] : module.globs.map((glob) => [...glob, ...path]);
  return sources.map((source) => resolve(module, source, new Set([...seen, lookup]))).find(Boolean);
}

function readFile(files, file, dir, parent) {
  const tokens = [...files.get(file).matchAll(TOKEN)].map((match) => match[2]).filter(Boolean);
  return readModule(files, tokens, { file, dir, parent });
}

function readModule(files, tokens, place) {
  const module = {
    ...place,
    children: new Map(),
    imported: new Map(),
    defined: new Set(),
    globs: [],
    paths: [],
  };
  for (let at = 0; at < tokens.length; at++) {
    const [token, next] = [tokens[at], tokens[at + 1]];
    if (token === "#" && ONLY_IN_TESTS.test(tokens.slice(at, at + 9).join(""))) {
      at = next === "!" ? tokens.length : endOfItem(tokens, at);
    } else if (token === "mod") {
      const end = endOfItem(tokens, at);
      module.children.set(next, readChild(files, module, next, tokens.slice(at + 2, end)));
      at = end;
    } else if (token === "use" && next !== "<") {
      at = readUse(module, tokens, at + 1, []);
    } else if (ITEMS.includes(token)) {
      module.defined.add(next);
    } else if (/^\w/.test(token) && (next === "::" || /^[A-Z]/.test(token))) {
      const path = [token];
      for (; tokens[at + 1] === "::" && /^\w/.test(tokens[at + 2]); at += 2) path.push(tokens[at + 2]);
      module.paths.push(path);
    }
  }
  return module;
}

function readChild(files, parent, name, body) {
  const dir = posix.join(parent.dir, name);
  if (body.length > 0) return readModule(files, body.slice(1), { file: parent.file, dir, parent });
  const file = [`${dir}.rs`, `${dir}/mod.rs`].find((file) => files.has(file));
  if (!file) throw new Error(`${parent.file} declares the module ${name}, which has no file`);
  return readFile(files, file, dir, parent);
}

/** Records the tree of a `use` that starts at `at`, and gives the position after it. */
function readUse(module, tokens, at, prefix) {
  const path = [...prefix];
  for (; /^(\w|::)/.test(tokens[at]) && tokens[at] !== "as"; at++) {
    if (tokens[at] !== "::" && (tokens[at] !== "self" || path.length === 0)) path.push(tokens[at]);
  }
  if (tokens[at] === "{") {
    while (tokens[at] !== "}" && tokens[at + 1] !== "}") at = readUse(module, tokens, at + 1, path);
    return tokens.indexOf("}", at) + 1;
  }
  module.paths.push(path);
  if (tokens[at] === "*") {
    module.globs.push(path);
    return at + 1;
  }
  const isRenamed = tokens[at] === "as";
  module.imported.set(isRenamed ? tokens[at + 1] : path.at(-1), path);
  return isRenamed ? at + 2 : at;
}

/** The position of the `;` or `}` that ends the item at `at`, or of the bracket around it. */
function endOfItem(tokens, at) {
  for (let depth = 0; at < tokens.length; at++) {
    depth += "([{".includes(tokens[at]) - ")]}".includes(tokens[at]);
    if (depth < 0 || (depth === 0 && ";}".includes(tokens[at]))) break;
  }
  return at;
}
