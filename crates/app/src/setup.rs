//! Getting a browser connected, and something to try it on.

use std::io::{self, BufRead as _, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use cardcase_vault::records::Visit;
use serde::Serialize;
use ts_rs::TS;

use super::{Desk, held};
use crate::browsers::Browser;
use crate::doctor::{self, Finding};
use crate::{Error, files};

#[derive(Serialize, TS)]
pub(super) struct Setup {
    findings: Vec<Finding>,
    /// Where the extension has been put for the browser to load, if it has.
    extension: Option<String>,
    signed_in: bool,
    backed_up: bool,
}

/// A running `cardcase-site demo`.
pub(super) struct Demo {
    server: Child,
    address: String,
}

impl Desk {
    pub(super) fn setup(&self) -> Result<Setup, Error> {
        let (visits, settings) = self.with_selector(|selector| {
            selector.read(|vault| Ok((vault.latest::<Visit>(1)?, vault.settings()?)))
        })?;
        Ok(Setup {
            findings: doctor::examine(&self.home)?,
            extension: Some(self.extension_folder())
                .filter(|folder| folder.is_dir())
                .map(|folder| folder.display().to_string()),
            signed_in: !visits.is_empty(),
            backed_up: settings.last_backup.is_some() && !settings.backup_due,
        })
    }

    pub(super) fn connect_browsers(&self) -> Result<(), Error> {
        let program = files::program("cardcase")?;
        Browser::wanted()?.iter().try_for_each(|browser| browser.install(&program))?;
        for (name, content) in self.shell.extension_files() {
            let path = self.extension_folder().join(name);
            path.parent().into_iter().try_for_each(files::create_private_folder)?;
            files::write_private(&path, content, true)?;
        }
        self.changed();
        Ok(())
    }

    /// Gives the demo's address, for when no browser comes up by itself.
    pub(super) fn open_demo(&self) -> Result<String, Error> {
        let mut demo = held(&self.demo);
        demo.take_if(|demo| !matches!(demo.server.try_wait(), Ok(None)));
        let address = match &*demo {
            Some(running) => running.address.clone(),
            None => demo.insert(Demo::start(&self.home.folder().join("demo"))?).address.clone(),
        };
        self.shell.open_in_browser(&address).ok();
        Ok(address)
    }

    /// Ends what the desk has started. The program is about to exit.
    pub fn close(&self) {
        held(&self.demo).take();
    }

    fn extension_folder(&self) -> PathBuf {
        self.home.folder().join("extension")
    }
}

impl Demo {
    /// Over plain HTTP on loopback, so that the person's browser need trust no new root.
    fn start(folder: &std::path::Path) -> Result<Self, Error> {
        let mut command = Command::new(files::program("cardcase-site")?);
        command.args(["demo", "--plain-http", "--port", "0", "--dir"]).arg(folder);
        let server = command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .map_err(Error::Demo)?;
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
        demo.address =
            address.ok_or_else(|| Error::Demo(io::Error::other("it ended without an address")))?;
        Ok(demo)
    }
}

impl Drop for Demo {
    fn drop(&mut self) {
        self.server.kill().and_then(|()| self.server.wait()).ok();
    }
}
