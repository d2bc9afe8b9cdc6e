//! `browser install` and `doctor`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use cardcase_app::setup::browsers::Browser;
use cardcase_app::setup::{self, doctor};
use cardcase_cli::inspect;
use cardcase_selector::Home;
use serde_json::json;

use crate::output::{Output, count};

#[derive(clap::Subcommand)]
pub(crate) enum BrowserCommand {
    /// Register this program as the extension's host, for this user.
    Install {
        /// Register only with the Chromium profile in this folder (its --user-data-dir).
        ///
        /// On Windows all profiles share one registration, so it is made for all.
        #[arg(long, value_name = "DIR")]
        profile: Option<PathBuf>,
    },
}

impl BrowserCommand {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        let Self::Install { profile } = self;
        let browsers = profile
            .map_or_else(Browser::wanted, |folder| Ok(vec![Browser::chromium_profile(folder)?]))?;
        let program = setup::program("cardcase")?;
        browsers.iter().try_for_each(|browser| browser.install(&program))?;
        let written = browsers
            .iter()
            .flat_map(|browser| browser.manifest_files().map(|file| (browser.name, file)));
        let described =
            written.clone().map(|(name, file)| json!({ "browser": name, "manifest": file }));
        output.result(
            &Vec::from_iter(described),
            written.map(|(name, file)| format!("{name}: {}", file.display())),
        )
    }
}

pub(crate) fn doctor(output: Output) -> Result<()> {
    let findings = doctor::examine(&Home::from_env()?)?;
    let described = findings.iter().map(|finding| {
        inspect::joined(
            json!(finding),
            json!({ "ok": !finding.is_problem(), "message": finding.to_string() }),
        )
    });
    let lines = findings.iter().map(|finding| {
        format!("{:7}  {finding}", if finding.is_problem() { "problem" } else { "ok" })
    });
    output.result(&Vec::from_iter(described), lines)?;
    let problems = findings.iter().filter(|finding| finding.is_problem()).count();
    ensure!(problems == 0, "found {}", count(problems, "problem", "problems"));
    Ok(())
}
