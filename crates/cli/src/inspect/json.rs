use serde_json::Value;

/// A JSON object with these members. Unlike `json!`, it takes the values and does not copy them.
pub(super) fn object<const N: usize>(members: [(&str, Value); N]) -> Value {
    Value::from_iter(members)
}

/// The members of two JSON objects in one.
pub fn joined(mut first: Value, second: Value) -> Value {
    if let (Value::Object(members), Value::Object(more)) = (&mut first, second) {
        members.extend(more);
    }
    first
}
