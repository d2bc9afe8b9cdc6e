//! Starting `cardcase-window` so that it outlives this program, and hearing why it failed.

#[cfg(windows)]
mod windows;

use std::fs::File;
use std::io::{self, Read as _, Seek as _, SeekFrom};
use std::path::Path;
#[cfg(unix)]
use std::process::{Child, Command, Stdio};

#[cfg(windows)]
use self::windows::{Child, spawn};
use super::{SocketError, at};

const PROGRAM: &str = "cardcase-window";
const ARGUMENT: &str = "--background";
/// How much of the end of the window's error output is searched for the cause.
const TAIL_BYTES: u64 = 4096;

pub(super) struct StartedWindow {
    process: Child,
    /// A file with no name. A pipe would break when this program ends and the window goes on.
    errors: File,
}

impl StartedWindow {
    /// Starts the program that is in this program's folder.
    pub(super) fn new(home: &Path) -> Result<Self, SocketError> {
        let name = format!("{PROGRAM}{}", std::env::consts::EXE_SUFFIX);
        let program = std::env::current_exe().map_err(SocketError::Window)?.with_file_name(name);
        let errors =
            tempfile::tempfile().or_else(|_| tempfile::tempfile_in(home)).map_err(at(home))?;
        let process = spawn(&program, &errors)
            .map_err(|cause| SocketError::Failed(format!("{}: {cause}", program.display())))?;
        Ok(Self { process, errors })
    }

    /// `None` while it runs.
    pub(super) fn outcome(&mut self) -> Option<Result<(), SocketError>> {
        let status = self.process.try_wait().ok()??;
        if status.success() {
            return Some(Ok(()));
        }
        let output = self.last_output().unwrap_or_default();
        Some(Err(SocketError::Failed(cause(&output, status))))
    }

    fn last_output(&mut self) -> io::Result<String> {
        let start = self.errors.metadata()?.len().saturating_sub(TAIL_BYTES);
        self.errors.seek(SeekFrom::Start(start))?;
        let mut tail = Vec::new();
        (&self.errors).take(TAIL_BYTES).read_to_end(&mut tail)?;
        Ok(String::from_utf8_lossy(&tail).into_owned())
    }
}

#[cfg(unix)]
fn spawn(program: &Path, errors: &File) -> io::Result<Child> {
    use std::os::unix::process::CommandExt as _;
    let mut command = Command::new(program);
    command.arg(ARGUMENT).stdin(Stdio::null()).stdout(Stdio::null()).stderr(errors.try_clone()?);
    for name in super::activation::VARIABLES {
        command.env_remove(name);
    }
    // Browsers end their host's process group along with the host.
    command.process_group(0).spawn()
}

/// What the window or the system's loader gave as the cause. After a crash there is only
/// whatever a library said last.
fn cause(output: &str, status: impl std::fmt::Display) -> String {
    let lines = output.lines().rev().map(str::trim).filter(|line| !line.is_empty());
    let said_by_window = |line: &str| {
        let (speaker, cause) = line.split_once(": ")?;
        speaker.ends_with(PROGRAM).then(|| cause.to_owned())
    };
    // A panic ends with a note on backtraces.
    let last = lines.clone().find(|line| !line.starts_with("note: "));
    lines.into_iter().find_map(said_by_window).unwrap_or_else(|| match last {
        Some(last) => format!("it ended with {status}, after saying: {last}"),
        None => format!("it ended with {status}"),
    })
}
