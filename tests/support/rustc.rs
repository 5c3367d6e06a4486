//! Compiles a program against the `gomt` that this test was built with, so that nothing is built twice.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// Writes `source` to `target/tmp/NAME.rs`, and gives the path of its binary. It knows gomt as `alias`.
pub fn compile(name: &str, source: &str, alias: &str, adjust: impl FnOnce(&mut Command)) -> PathBuf {
    let binary = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::create_dir_all(binary.parent().unwrap()).unwrap();
    fs::write(binary.with_extension("rs"), source).unwrap();

    let dependencies = env::current_exe().unwrap().parent().unwrap().to_owned();
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.arg("--edition=2024").arg(binary.with_extension("rs")).arg("-o").arg(&binary);
    rustc.arg(format!("--extern={alias}={}", newest_library(&dependencies).display()));
    rustc.arg(format!("-Ldependency={}", dependencies.display()));
    // Cargo puts the folders that build scripts link from, and so Z3's, on the loader's path.
    let loader_path =
        ["LD_LIBRARY_PATH", "DYLD_FALLBACK_LIBRARY_PATH", "PATH"].into_iter().find_map(env::var_os);
    for folder in env::split_paths(&loader_path.unwrap()).filter(|folder| folder.is_dir()) {
        rustc.arg(format!("-Lnative={}", folder.display()));
    }
    adjust(&mut rustc);
    let output = rustc.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    binary
}

/// Cargo has just brought ours up to date, so one that is newer still has the same source.
fn newest_library(folder: &Path) -> PathBuf {
    let is_gomt = |name: &str| name.starts_with("libgomt-") && name.ends_with(".rlib");
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let libraries = entries.filter(|entry| is_gomt(&entry.file_name().to_string_lossy()));
    libraries.max_by_key(|entry| entry.metadata().unwrap().modified().unwrap()).unwrap().path()
}
