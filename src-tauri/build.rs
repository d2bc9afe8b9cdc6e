//! Builds the pages and the extension, so that `cargo install` alone yields a working window.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use tauri_build::{AppManifest, Attributes};

fn main() -> Result<(), Box<dyn Error>> {
    for source in [
        "ui/src",
        "ui/build.js",
        "extension/src",
        "extension/build.js",
        "extension/manifest.json",
        "assets",
        "package-lock.json",
    ] {
        println!("cargo::rerun-if-changed=../{source}");
    }
    if !Path::new("../node_modules/@tauri-apps/api").is_dir() {
        // A developer's checkout keeps its tools.
        let which =
            if Path::new("../node_modules").is_dir() { "--include=dev" } else { "--omit=dev" };
        run(Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" }).args(["ci", which]))?;
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    run(Command::new("node").arg("ui/build.js"))?;
    run(Command::new("node").arg("extension/build.js").arg(&out))?;
    list_extension_files(&out)?;

    // A command that is not declared here is open to every window.
    let manifest = AppManifest::new().commands(&["common", "manager", "picker"]);
    Ok(tauri_build::try_build(Attributes::new().app_manifest(manifest))?)
}

fn run(command: &mut Command) -> Result<(), Box<dyn Error>> {
    match command.current_dir("..").status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{command:?} ended with {status}").into()),
        Err(error) => {
            Err(format!("the window's pages need Node.js 20 or later, with npm: {error}").into())
        }
    }
}

fn list_extension_files(out: &Path) -> Result<(), Box<dyn Error>> {
    let mut entries = Vec::new();
    for browser in ["chromium", "firefox"] {
        for file in fs::read_dir(out.join(browser))? {
            let file = file?;
            entries.push(format!(
                "(\"{browser}/{}\", include_bytes!({:?})),",
                file.file_name().display(),
                file.path()
            ));
        }
    }
    entries.sort();
    Ok(fs::write(out.join("extension.rs"), format!("&[{}]", entries.concat()))?)
}
