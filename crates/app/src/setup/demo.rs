//! A site to try a first sign-in on.

use std::io::{self, BufRead as _, BufReader};
use std::process::{Child, Command, Stdio};

use super::program;
use crate::problem::Problem;
use crate::{App, held};

/// A running `cardcase-site demo`.
pub(crate) struct Demo {
    server: Child,
    address: String,
}

/// Gives the demo's address, for when no browser comes up by itself.
pub(crate) fn open(app: &App) -> Result<String, Problem> {
    let mut demo = held(&app.demo);
    demo.take_if(|demo| !matches!(demo.server.try_wait(), Ok(None)));
    let running = match demo.take() {
        Some(running) => running,
        None => Demo::start(&app.home.practice_folder()).map_err(Problem::no_demo)?,
    };
    app.shell.open(running.address.as_ref()).ok();
    Ok(demo.insert(running).address.clone())
}

impl Demo {
    /// Over plain HTTP on loopback, so that the person's browser need trust no new root.
    fn start(folder: &std::path::Path) -> io::Result<Self> {
        let mut command = Command::new(program("cardcase-site").map_err(io::Error::other)?);
        command.args(["demo", "--plain-http", "--port", "0", "--dir"]).arg(folder);
        let server =
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let mut demo = Self { server, address: String::new() };
        let lines = demo
            .server
            .stdout
            .as_mut()
            .into_iter()
            .flat_map(|output| BufReader::new(output).lines().map_while(Result::ok));
        let address = { lines }.find_map(|line| {
            line.split_whitespace().find(|word| word.starts_with("http://")).map(Into::into)
        });
        demo.address = address.ok_or_else(|| io::Error::other("it ended without an address"))?;
        Ok(demo)
    }
}

impl Drop for Demo {
    fn drop(&mut self) {
        self.server.kill().and_then(|()| self.server.wait()).ok();
    }
}
