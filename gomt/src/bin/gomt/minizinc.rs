//! `--install-minizinc`: the solver's configuration, and the library that keeps global constraints whole.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use serde_json::json;

/// Beside `gomt.msc`.
const LIBRARY_FOLDER: &str = "gomt-library";

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        [$((concat!($name, ".mzn"), include_str!(concat!("minizinc/", $name, ".mzn")))),*]
    };
}

const LIBRARY: &[(&str, &str)] = &files![
    "fzn_all_different_int",
    "fzn_circuit",
    "fzn_cumulative",
    "fzn_cumulative_opt",
    "fzn_diffn",
    "fzn_diffn_nonstrict",
    "fzn_disjunctive",
    "fzn_disjunctive_opt",
    "fzn_disjunctive_strict",
    "fzn_disjunctive_strict_opt",
    "fzn_inverse",
    "fzn_regular",
    "fzn_regular_nfa",
    "fzn_regular_set",
    "fzn_subcircuit",
    "fzn_table_bool",
    "fzn_table_int",
    "redefinitions-2.0",
];

/// Where MiniZinc looks for a user's solvers.
fn user_folder() -> Option<PathBuf> {
    if cfg!(windows) {
        env::var_os("APPDATA").map(|data| Path::new(&data).join("MiniZinc").join("solvers"))
    } else {
        env::home_dir().map(|home| home.join(".minizinc/solvers"))
    }
}

/// Gives the path of the configuration.
pub fn install(folder: Option<PathBuf>) -> Result<PathBuf, String> {
    let folder =
        folder.or_else(user_folder).ok_or("there is no home folder; name a folder to install into")?;
    write(&folder).map_err(|error| format!("cannot install into {}: {error}", folder.display()))
}

fn write(folder: &Path) -> io::Result<PathBuf> {
    let library = folder.join(LIBRARY_FOLDER);
    fs::create_dir_all(&library)?;
    LIBRARY.iter().try_for_each(|(name, text)| fs::write(library.join(name), text))?;
    let configuration = json!({
        "id": "rs.gomt",
        "name": "gomt",
        "description": env!("CARGO_PKG_DESCRIPTION"),
        "version": env!("CARGO_PKG_VERSION"),
        "executable": env::current_exe()?.to_string_lossy(),
        "mznlib": LIBRARY_FOLDER,
        "tags": ["gomt", "cp", "lcg", "int", "float", "set"],
        "stdFlags": ["-a", "-f", "-i", "-n", "-p", "-r", "-s", "-t"],
        "supportsMzn": false,
        "supportsFzn": true,
        "needsSolns2Out": true,
    });
    let path = folder.join("gomt.msc");
    fs::write(&path, format!("{configuration:#}\n"))?;
    Ok(path)
}
