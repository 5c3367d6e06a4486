//! Where the `z3` program is.

use std::path::{Path, PathBuf};

/// The one that came with the library that this program has loaded, or else the one on the search path.
pub fn find() -> PathBuf {
    // A call into the library keeps the linker from leaving it out.
    println!("The library is Z3 {}.", z3::full_version());
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap_or_default();
    let library =
        maps.lines().find(|line| line.contains("libz3")).and_then(|line| Some(&line[line.find('/')?..]));
    let folders = library.into_iter().flat_map(|library| Path::new(library).ancestors().take(4));
    folders
        .map(|folder| folder.join("bin/z3"))
        .find(|program| program.is_file())
        .unwrap_or_else(|| "z3".into())
}
