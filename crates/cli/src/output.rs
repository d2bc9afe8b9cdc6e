//! Results on standard output, messages on standard error. Text from outside stays inert in both.

use std::fmt::Display;
use std::io::{IsTerminal as _, Write as _};

use anyhow::Result;
use cardcase_infocard::claim;
use cardcase_selector::sign_in::Warning;
use cardcase_xml::text::{inert, inert_json};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use serde_json::Value;

#[derive(Clone, Copy)]
pub(crate) struct Output {
    json: bool,
}

impl Output {
    pub(crate) fn new(json: bool) -> Self {
        Self { json }
    }

    pub(crate) fn is_json(self) -> bool {
        self.json
    }

    /// Prints `value` as JSON, or else `lines`.
    pub(crate) fn result(
        self,
        value: &impl serde::Serialize,
        lines: impl IntoIterator<Item = String>,
    ) -> Result<()> {
        match self.json {
            true => raw(&(inert_json(&serde_json::to_string_pretty(value)?) + "\n")),
            false => raw(&String::from_iter(lines.into_iter().map(|line| inert(&line) + "\n"))),
        }
    }

    /// Prints `value` as JSON, or else as an outline.
    pub(crate) fn outline(self, value: &Value) -> Result<()> {
        self.result(value, outline(value))
    }
}

/// Prints what is already safe. A reader that stops early, as `head` does, is no failure.
pub(crate) fn raw(text: &str) -> Result<()> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

pub(crate) fn note(message: impl Display) {
    writeln!(std::io::stderr(), "{}", inert(&message.to_string())).ok();
}

/// What the picker would have shown.
pub(crate) fn warn(warning: &Warning) {
    note(format_args!("{}: {warning}", if warning.is_note() { "note" } else { "warning" }));
}

/// Counts cards on a terminal, when there are enough of them to wait for.
pub(crate) fn progress(activity: &'static str) -> impl FnMut(usize, usize) {
    let terminal = std::io::stderr().is_terminal();
    move |done, total| {
        if terminal && total >= 200 && (done % 100 == 0 || done == total) {
            write!(
                std::io::stderr(),
                "\r{activity} {done} of {total} cards{}",
                if done == total { "\n" } else { "" }
            )
            .ok();
        }
    }
}

/// Counts records on a terminal, when there are enough of them to wait for.
pub(crate) struct Counter(ProgressBar);

impl Counter {
    const WORTH_SHOWING: u64 = 500;

    pub(crate) fn new(activity: &str) -> Self {
        let style = ProgressStyle::with_template(&format!("{activity} {{human_pos}} records"));
        Self(ProgressBar::hidden().with_style(style.expect("the template is fixed")))
    }

    pub(crate) fn add_one(&self) {
        if self.0.position() == Self::WORTH_SHOWING {
            self.0.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.0.inc(1);
    }

    pub(crate) fn clear(&self) {
        self.0.finish_and_clear();
    }
}

pub(crate) fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

/// Indented `name: value` lines, with plain values before lists.
pub(crate) fn outline(value: &Value) -> Vec<String> {
    let indented = |line| format!("  {line}");
    match value {
        Value::Object(members) => {
            let mut members: Vec<_> = members.iter().collect();
            members.sort_by_key(|(name, value)| {
                (!["type", "name"].contains(&name.as_str()), value.is_object() || value.is_array())
            });
            let member = |(name, value): (&String, &Value)| {
                // A claim with no value is still worth naming; any other empty field is not.
                let is_claim = name.contains(':');
                let name = if is_claim {
                    claim::display_name(name).into()
                } else {
                    name.replace('_', " ")
                };
                match outline(value) {
                    lines if lines.is_empty() => Vec::from_iter(is_claim.then_some(name)),
                    lines if value.is_object() || value.is_array() && lines.len() > 1 => {
                        [format!("{name}:")]
                            .into_iter()
                            .chain(lines.into_iter().map(indented))
                            .collect()
                    }
                    lines => vec![format!(
                        "{name}: {}",
                        lines[0].trim_start_matches(if value.is_array() { "- " } else { "" })
                    )],
                }
            };
            members.into_iter().flat_map(member).collect()
        }
        Value::Array(items) => {
            let item = |value| {
                outline(value).into_iter().enumerate().map(|(index, line)| {
                    if index == 0 { format!("- {line}") } else { indented(line) }
                })
            };
            items.iter().flat_map(item).collect()
        }
        Value::Null => Vec::new(),
        Value::Bool(yes) => vec![if *yes { "yes" } else { "no" }.into()],
        Value::String(text) => vec![text.clone()],
        Value::Number(number) => vec![number.to_string()],
    }
}
