//! What the tests share: a site at example.org, and requests from it.

mod caller;
mod ceremonies;
mod exchange;
mod kdbx;
mod options;
mod signal;
mod site;

use serde_json::{Value, json};

use crate::*;

const ORIGIN: &str = "https://example.org";

fn scope_at(origin: &str, top_origin: Option<&str>, rp_id: Option<&str>) -> Result<Scope, Error> {
    match Caller::parse(origin, top_origin)?.check_rp_id(rp_id) {
        RpIdCheck::Allowed(scope) => Ok(scope),
        RpIdCheck::Refused(error) => Err(error),
        RpIdCheck::NeedsFile(related) => Err(related.unavailable()),
    }
}

/// `base` with the members of `changes` put over its own.
fn with(mut base: Value, changes: Value) -> Value {
    base.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    base
}

fn creation_options(changes: Value) -> Value {
    let base = json!({
        "rp": { "name": "Example" },
        "user": { "id": "AQID", "name": "ada", "displayName": "Ada" },
        "challenge": "AAECAwQFBgc",
        "pubKeyCredParams": [],
        "authenticatorSelection": { "residentKey": "required" },
    });
    with(base, changes)
}

fn creation(changes: Value) -> Result<CreateRequest, Error> {
    let options = CreationOptions::from_json(&creation_options(changes))?;
    let scope = scope_at(ORIGIN, None, options.rp_id())?;
    options.accept(scope)
}

fn request(changes: Value) -> Result<GetRequest, Error> {
    let options = RequestOptions::from_json(&with(json!({ "challenge": "CAk" }), changes))?;
    let scope = scope_at(ORIGIN, None, options.rp_id())?;
    options.accept(scope)
}

fn new_passkey() -> NewPasskey {
    creation(json!({})).unwrap().create(UserVerified::Yes).unwrap()
}

fn only(algorithm: Algorithm) -> Value {
    json!({ "pubKeyCredParams": [{ "type": "public-key", "alg": algorithm }] })
}

fn descriptor(id: &Bytes) -> Value {
    json!({ "type": "public-key", "id": id })
}

fn bytes(value: &Value) -> Bytes {
    value.as_str().unwrap().parse().unwrap()
}

fn zeros(length: usize) -> Bytes {
    vec![0; length].into()
}

/// The JSON, followed by enough spaces to have this length.
fn padded(json: &Value, length: usize) -> Vec<u8> {
    let mut text = json.to_string().into_bytes();
    text.extend(b" ".repeat(length - text.len()));
    text
}

fn refusal<T>(result: Result<T, Error>) -> Option<&'static str> {
    result.err().map(|error| error.name.as_str())
}
