//! Our formats against published vectors and against files that other software made.
#![expect(clippy::unwrap_used, reason = "helpers of tests")]

mod cards;
mod derivation;
mod evidence;
mod key_files;
mod passkeys;
mod tokens;
mod wstrust;

use serde_json::Value;

fn read(path: &str) -> Vec<u8> {
    let path = format!("{}/../../shared/{path}", env!("CARGO_MANIFEST_DIR"));
    std::fs::read(&path).map_err(|error| format!("{path}: {error}")).unwrap()
}

fn json(path: &str) -> Value {
    serde_json::from_slice(&read(path)).unwrap()
}

/// The manifest's entries under `folder`, of which there must be `count`, with their content.
fn corpus(folder: &str, suffix: &str, count: usize) -> Vec<(Value, Vec<u8>)> {
    let manifest = json("corpus/manifest.json");
    let entries = list(&manifest["files"]).iter().filter(|entry| {
        text(&entry["path"]).starts_with(folder) && text(&entry["path"]).ends_with(suffix)
    });
    let files: Vec<_> = entries.map(|entry| (entry.clone(), corpus_file(&entry["path"]))).collect();
    assert_eq!(files.len(), count);
    files
}

fn corpus_file(path: &Value) -> Vec<u8> {
    read(&format!("corpus/{}", text(path)))
}

/// A list that has something in it, so that no loop over it passes idly.
fn list(value: &Value) -> &[Value] {
    value.as_array().filter(|items| !items.is_empty()).unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn from_hex(value: &Value) -> Vec<u8> {
    hex::decode(text(value)).unwrap()
}

fn from_base64(value: &Value) -> Vec<u8> {
    cardcase_xml::base64::decode(text(value)).unwrap()
}
