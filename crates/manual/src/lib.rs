//! The hidden command `manual DIR` of both programs, with which packages get man pages and shell
//! completions that cannot drift from `--help`.

use std::path::PathBuf;
use std::{fs, io};

use clap_complete::Shell;

/// Where Debian's shells look, under `/usr/share`.
const COMPLETIONS: [(Shell, &str); 3] = [
    (Shell::Bash, "bash-completion/completions"),
    (Shell::Fish, "fish/vendor_completions.d"),
    (Shell::Zsh, "zsh/vendor-completions"),
];

#[derive(clap::Args)]
pub struct Manual {
    /// The folder that stands for /usr/share.
    dir: PathBuf,
}

impl Manual {
    pub fn write(&self, program: clap::Command) -> io::Result<()> {
        let name = program.get_name().to_owned();
        for (shell, folder) in COMPLETIONS {
            clap_complete::generate_to(shell, &mut program.clone(), &name, self.folder(folder)?)?;
        }
        clap_mangen::generate_to(program, self.folder("man/man1")?)
    }

    fn folder(&self, name: &str) -> io::Result<PathBuf> {
        let folder = self.dir.join(name);
        fs::create_dir_all(&folder).map(|()| folder)
    }
}
