// No files import each other in a circle, unless one of them is an ancestor of the other.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join, sep } from "node:path";
import test from "node:test";
import { repository } from "../support/process.js";
import { circles } from "./support/imports.js";

const described = (files) => circles(new Map(files)).map((circle) => circle.join(" -> "));

for (const crate of [
  ...readdirSync(join(repository, "crates")).map((name) => `crates/${name}`),
  "src-tauri",
]) {
  test(`${crate} has no circle of imports`, () => {
    const src = join(repository, crate, "src");
    const names = readdirSync(src, { recursive: true }).filter((name) => name.endsWith(".rs"));
    const found = described(
      names.map((name) => [name.replaceAll(sep, "/"), readFileSync(join(src, name), "utf8")]),
    );
    assert.ok(found.length === 0, `circles in ${crate}/src:\n${found.join("\n")}`);
  });
}

/** The circles in a made-up crate where `b.rs` imports `a.rs`, and `a.rs` holds `code`. */
const withCode = (code, more = {}) =>
  described(
    Object.entries({
      "lib.rs": "mod a; mod b; mod c; pub use b::{B as Renamed}; pub use c::*; pub struct Root;",
      "a.rs": `pub struct A; ${code}`,
      "b.rs": "use crate::a::A; pub struct B; pub fn run() {}",
      "c.rs": "pub struct C;",
      ...more,
    }),
  );

test("a circle is found however the import is written", () => {
  for (const code of [
    "use crate::b::B;",
    "use super::{c::{self, C,}, b::{B as _},};",
    "use self::super::b::*;",
    "use crate::b; fn f() { b::run() }",
    "use crate::Renamed;",
    "use super::*; fn f(_: Renamed) {}",
    "fn f<'a>(_: &'a str) { let _ = ('\"', \"//\"); crate::b::run() }",
    "mod inner { use super::super::b::B; }",
    "#[cfg(test)] mod tests { fn f() {} } #[cfg(not(test))] use crate::b::B;",
  ])
    assert.deepEqual(withCode(code), ["a.rs -> b.rs -> a.rs"], code);
  assert.deepEqual(withCode("use crate::C;", { "c.rs": "use crate::b::B; pub struct C;" }), [
    "a.rs -> c.rs -> b.rs -> a.rs",
  ]);
});

test("ancestors, tests, comments, strings and other crates make no circle", () => {
  for (const [code, more] of [
    ["use crate::Root;"],
    ["mod x; use x::y::Y;", { "a/x.rs": "pub mod y;", "a/x/y.rs": "use crate::a::A; pub struct Y;" }],
    ["#[cfg(test)] mod tests { use crate::b::B; }"],
    ["#[cfg(test)] mod tests;", { "a/tests.rs": "use crate::b::B;" }],
    ['/// [`crate::b::B`]\n/* crate::b */ const S: [&str; 2] = ["\\" crate::b", r#"" crate::b"#];'],
    ["use other::b::B; use toml::toml;"],
  ])
    assert.deepEqual(withCode(code, more), [], code);
});
