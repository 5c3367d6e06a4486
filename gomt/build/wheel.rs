//! Fetches the Z3 makers' Python wheel, pinned by hash, into the user's cache.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use crate::pip;
use crate::z3::target;

const VERSION: &str = "5.5.0.0";

/// Operating system, architecture, pip's platform tag and the wheel's SHA-256.
#[rustfmt::skip]
const WHEELS: [(&str, &str, &str, &str); 4] = [
    ("linux", "x86_64", "manylinux_2_27_x86_64", "fd14a8733748c4e5a6f8aa458ab592753436c97ee0900a17bcfd6f618bc7d060"),
    ("linux", "aarch64", "manylinux_2_38_aarch64", "c5b8e9128dc835a341ab603541e8439af2c8643ee90900f77dc37e8edd6442f4"),
    ("macos", "aarch64", "macosx_13_0_arm64", "e891d3a0e31f5899d3beed8345b4565787cb59d9e2bb205ec86a776674096e89"),
    ("macos", "x86_64", "macosx_13_0_x86_64", "a48f023c77cbd15a9b1a91289e72a4cf186670478a06434e1bc77c98c76b2374"),
];

/// The folder of the unpacked wheel. It appears by one rename, so it is whole or absent.
pub fn fetch() -> Result<PathBuf, String> {
    let (os, arch) = (target("OS"), target("ARCH"));
    let &(_, _, platform, hash) = WHEELS
        .iter()
        .find(|wheel| (wheel.0, wheel.1) == (&os, &arch) && target("ENV") != "musl")
        .ok_or_else(|| format!("there is no Z3 wheel for {}", env::var("TARGET").unwrap_or_default()))?;
    check_glibc(platform)?;
    let cache = cache_folder()?;
    let folder = cache.join(format!("z3-{VERSION}-{os}-{arch}"));
    let is_whole = || folder.join("z3/lib").join(crate::link::library_name()).is_file();
    if is_whole() {
        return Ok(folder);
    }
    let cannot_write = |error: io::Error| {
        format!("cannot write to {}: {error} (GOMT_CACHE_DIR names another cache)", cache.display())
    };
    let lock = fs::File::create(cache.join("lock")).map_err(cannot_write)?;
    lock.lock().map_err(cannot_write)?;
    if !is_whole() {
        let staging = cache.join("staging");
        for leftover in [&staging, &folder].into_iter().filter(|leftover| leftover.exists()) {
            fs::remove_dir_all(leftover).map_err(cannot_write)?;
        }
        let requirements = cache.join("requirements.txt");
        fs::write(&requirements, format!("z3-solver=={VERSION} --hash=sha256:{hash}\n"))
            .map_err(cannot_write)?;
        pip::install(pip::find()?, &requirements, platform, &staging)
            .map_err(|complaint| format!("pip could not fetch z3-solver {VERSION}. It said:\n{complaint}"))?;
        fs::rename(&staging, &folder).map_err(cannot_write)?;
    }
    Ok(folder)
}

/// pip takes the platform's tag on trust, and a library for a newer glibc would fail only in the linker.
fn check_glibc(platform: &str) -> Result<(), String> {
    if env::var_os("HOST") != env::var_os("TARGET") {
        return Ok(());
    }
    let Ok(output) = Command::new("getconf").arg("GNU_LIBC_VERSION").output() else { return Ok(()) };
    crate::glibc::check(platform, &String::from_utf8_lossy(&output.stdout))
}

/// The first of the usual places that can be made; the build's own folder is the last resort.
fn cache_folder() -> Result<PathBuf, String> {
    let from = |name: &str, below: &str| {
        env::var_os(name).filter(|path| !path.is_empty()).map(|path| Path::new(&path).join(below))
    };
    [
        from("GOMT_CACHE_DIR", ""),
        from("XDG_CACHE_HOME", "gomt"),
        from("HOME", ".cache/gomt"),
        from("OUT_DIR", "cache"),
    ]
    .into_iter()
    .flatten()
    .find_map(|folder| fs::create_dir_all(&folder).and_then(|()| folder.canonicalize()).ok())
    .ok_or_else(|| "there is no folder to cache it in; set GOMT_CACHE_DIR".to_owned())
}
