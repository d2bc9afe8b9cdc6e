//! Keeping the fields that a newer program added to a record, when this one changes it.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use zeroize::Zeroizing;

use crate::error::Error;
use crate::keys::{from_json, to_json};

/// The JSON of `record`, with each field of `stored` that the type `R` does not have.
pub(crate) fn carry_over<R: Serialize + DeserializeOwned>(
    stored: &[u8],
    record: &R,
) -> Result<Zeroizing<Vec<u8>>, Error> {
    let known = to_json(&from_json::<R>(stored)?);
    if *known == stored {
        return Ok(to_json(record));
    }
    let mut changed = from_json(&to_json(record))?;
    graft(from_json(stored)?, &from_json(&known)?, &mut changed);
    Ok(to_json(&changed))
}

/// `ours` with the fields that only `theirs` has and that `R` does not know, if there are any.
pub(crate) fn adopt<R: Serialize + DeserializeOwned>(
    ours: &[u8],
    theirs: &[u8],
) -> Result<Option<Zeroizing<Vec<u8>>>, Error> {
    let known = to_json(&from_json::<R>(theirs)?);
    if *known == theirs {
        return Ok(None);
    }
    let before: Value = from_json(ours)?;
    let mut after = before.clone();
    add_unknown(from_json(theirs)?, &from_json(&known)?, &mut after);
    Ok((after != before).then(|| to_json(&after)))
}

fn add_unknown(theirs: Value, known: &Value, ours: &mut Value) {
    let (Value::Object(theirs), Value::Object(ours)) = (theirs, ours) else { return };
    for (name, value) in theirs {
        match (known.get(&name), ours.get_mut(&name)) {
            (Some(known), Some(ours)) => add_unknown(value, known, ours),
            (None, None) => drop(ours.insert(name, value)),
            _ => {}
        }
    }
}

fn graft(stored: Value, known: &Value, changed: &mut Value) {
    match (stored, known, changed) {
        // What did not change is kept as it was stored, which also covers the items of a list.
        (stored, known, changed) if known == changed => *changed = stored,
        (Value::Object(stored), Value::Object(known), Value::Object(changed)) => {
            for (name, value) in stored {
                match (known.get(&name), changed.get_mut(&name)) {
                    (Some(known), Some(changed)) => graft(value, known, changed),
                    (None, None) => drop(changed.insert(name, value)),
                    _ => {}
                }
            }
        }
        _ => {}
    }
}
