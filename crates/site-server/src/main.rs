//! `cardcase-site`: tools and servers for sites that take Information Cards.

mod attribute_cert;
mod bodies;
mod bridge;
mod check;
mod config;
mod demo;
mod files;
mod http;
mod issuer;
mod lenient;
mod listen;
mod monitor;
mod page;
mod query;
mod rate;
mod serve;
mod tls;
mod verify;
mod workers;

use std::process::ExitCode;

use clap::{CommandFactory as _, Parser};

/// Tools and servers for sites that take Information Cards.
#[derive(Parser)]
#[command(name = "cardcase-site", version)]
enum Command {
    /// Decrypt and check a token, and print what it says.
    Verify(verify::Verify),
    /// Serve a small site on this computer, to try signing in.
    Demo(demo::Demo),
    /// Write the configuration and keys of an OpenID Connect bridge.
    Init(bridge::Init),
    /// Look after a bridge's accounts and keys.
    #[command(subcommand)]
    Bridge(Box<bridge::Operation>),
    /// Run the services in a configuration file.
    Serve(serve::Serve),
    /// Check a configuration file and all that it names, without serving it.
    Check(check::Check),
    /// Issue managed cards.
    #[command(subcommand)]
    Card(issuer::CardCommand),
    /// Ask an issuer about a user, or for an assertion, by SAML 1.1.
    Query(Box<query::Query>),
    /// Issue, verify and revoke attribute certificates.
    #[command(subcommand)]
    AttributeCert(attribute_cert::Command),
    /// Write the man pages and shell completions.
    #[command(hide = true)]
    Manual(cardcase_manual::Manual),
}

/// What `--json` prints. Text from outside stays inert in it.
fn to_json(report: &serde_json::Value) -> String {
    cardcase_xml::text::inert_json(&format!("{report:#}"))
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Verify(command) => command.run(),
        Command::Demo(command) => command.run(),
        Command::Init(command) => command.run(),
        Command::Bridge(command) => command.run(),
        Command::Serve(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Card(command) => command.run(),
        Command::Query(command) => command.run(),
        Command::AttributeCert(command) => command.run(),
        Command::Manual(manual) => manual.write(Command::command()).map_err(Into::into),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("cardcase-site: {}", cardcase_xml::text::inert(&format!("{error:#}")));
            ExitCode::FAILURE
        }
    }
}
