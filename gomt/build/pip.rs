//! Unpacks a wheel into a folder with pip, however the user has told pip to install.

use std::path::Path;
use std::process::Command;

/// The command that starts pip.
pub fn find() -> Result<Command, String> {
    let pip = |python: &str| {
        let mut command = Command::new(python);
        command.args(["-m", "pip"]);
        command
    };
    let has_pip =
        |python: &&str| pip(python).arg("--version").output().is_ok_and(|output| output.status.success());
    Ok(["python3", "python"]
        .into_iter()
        .find(has_pip)
        .map(pip)
        .ok_or("Python 3 with pip is not installed")?)
}

/// An error is pip's complaint.
pub fn install(
    mut pip: Command,
    requirements: &Path,
    platform: &str,
    destination: &Path,
) -> Result<(), String> {
    let output = pip
        .args(["install", "--quiet", "--disable-pip-version-check", "--no-deps", "--no-compile", "--no-user"])
        .args(["--only-binary=:all:", "--require-hashes", "--platform", platform, "--requirement"])
        .arg(requirements)
        .arg("--target")
        .arg(destination)
        // The environment outranks pip.conf, whose index and proxy must still apply.
        .env("PIP_REQUIRE_VIRTUALENV", "false")
        .env("PIP_DRY_RUN", "false")
        .args(["--prefix", "", "--root", "/"])
        .output()
        .map_err(|error| error.to_string())?;
    if output.status.success() {
        Ok(())
    } else {
        Err(String::from_utf8_lossy(&output.stderr).trim().to_owned())
    }
}
