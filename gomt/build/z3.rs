//! Finds or fetches a recent Z3 and links to it. `docs/z3.md` describes the ways, in this order.

use std::env;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::{link, wheel};

/// Older releases lack calls that the `z3` crate makes, and are known to answer wrongly.
const OLDEST_USABLE: &str = "4.13.3";

pub fn provide() -> ExitCode {
    for name in ["GOMT_Z3_DIR", "GOMT_Z3_RUNTIME_PATH", "GOMT_CACHE_DIR", "DOCS_RS"] {
        println!("cargo::rerun-if-env-changed={name}");
    }
    match link_to_z3() {
        Ok(()) => ExitCode::SUCCESS,
        Err(cause) => {
            eprintln!(
                "gomt needs Z3 {OLDEST_USABLE} or later, and could not get it: {cause}\n\n\
                 Any one of these will do:\n  \
                 - set GOMT_Z3_DIR to a folder that holds the Z3 library (a Z3 release's `bin` folder);\n  \
                 - turn on one of gomt's features `z3-gh-release`, `z3-vendored` or `z3-vcpkg`;\n  \
                 - install Z3 {OLDEST_USABLE} or later where pkg-config finds it;\n  \
                 - on Linux or macOS, install Python 3 with pip and build once with a network;\n  \
                 - do without Z3, by `default-features = false`."
            );
            ExitCode::FAILURE
        }
    }
}

fn link_to_z3() -> Result<(), String> {
    if env::var_os("DOCS_RS").is_some() {
        return Ok(());
    }
    if let Some(folder) = env::var_os("GOMT_Z3_DIR").filter(|folder| !folder.is_empty()) {
        return link::to_library(&library_in(Path::new(&folder))?);
    }
    if z3_crate_provides() || system_z3_is_recent() {
        return Ok(());
    }
    let folder = wheel::fetch()?;
    link::to_library(&folder.join("z3/lib").join(link::library_name()))
}

fn library_in(folder: &Path) -> Result<PathBuf, String> {
    let name = link::library_name();
    ["", "lib", "bin", "z3/lib"]
        .iter()
        .find_map(|below| folder.join(below).join(name).canonicalize().ok())
        .ok_or_else(|| format!("GOMT_Z3_DIR is {}, which holds no {name}", folder.display()))
}

/// The `z3` crate heeds its features only when exactly one is on.
fn z3_crate_provides() -> bool {
    let is_on = |feature: &&str| env::var_os(format!("CARGO_FEATURE_Z3_{feature}")).is_some();
    ["VENDORED", "GH_RELEASE", "VCPKG"].into_iter().filter(is_on).count() == 1
}

/// The `z3` crate links to such a library by itself.
fn system_z3_is_recent() -> bool {
    pkg_config::Config::new().cargo_metadata(false).atleast_version(OLDEST_USABLE).probe("z3").is_ok()
}

/// The target's operating system or architecture, as Cargo names it.
pub fn target(property: &str) -> String {
    env::var(format!("CARGO_CFG_TARGET_{property}")).unwrap_or_default()
}
