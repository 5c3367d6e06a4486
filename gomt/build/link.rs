//! Links to a Z3 library so that programs find it with no environment variable.
//!
//! A dependency cannot give its users an rpath. But the linker records a library's own name in the
//! program, so we link to a copy whose name is the original's absolute path.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::z3::target;

pub fn library_name() -> &'static str {
    match target("OS").as_str() {
        "macos" => "libz3.dylib",
        "windows" => "libz3.lib",
        _ => "libz3.so",
    }
}

pub fn to_library(library: &Path) -> Result<(), String> {
    let out_dir: PathBuf = env::var_os("OUT_DIR").ok_or("Cargo set no OUT_DIR")?.into();
    let copy = out_dir.join(library_name());
    let runtime_path: PathBuf = env::var_os("GOMT_Z3_RUNTIME_PATH").map_or(library.into(), PathBuf::from);
    match target("OS").as_str() {
        "windows" => fs::copy(library, &copy).map(drop).map_err(|error| error.to_string()),
        "macos" => rename_mach_o(library, &copy, &runtime_path),
        _ => rename_elf(library, &copy, &runtime_path).map_err(|error| error.to_string()),
    }
    .map_err(|cause| format!("cannot prepare {} for linking: {cause}", library.display()))?;
    // The `z3` crate links `z3` from the first folder that has one, which may be the system's old
    // Z3. A name of our own is linked before that, and leaves it nothing to provide.
    if target("OS") != "windows" {
        let own = out_dir.join(library_name().replace("z3", "gomt_z3"));
        let _ = fs::remove_file(&own);
        (fs::hard_link(&copy, &own).or_else(|_| fs::copy(&copy, &own).map(drop)))
            .map_err(|error| format!("cannot write {}: {error}", own.display()))?;
        println!("cargo::rustc-link-lib=dylib=gomt_z3");
    }
    // Build again if the cache has been emptied.
    println!("cargo::rerun-if-changed={}", library.display());
    println!("cargo::rustc-link-search=native={}", out_dir.display());
    Ok(())
}

fn rename_elf(library: &Path, copy: &Path, name: &Path) -> Result<(), Box<dyn std::error::Error>> {
    let bytes = fs::read(library)?;
    let mut rewriter = object_rewrite::Rewriter::read(&bytes)?;
    rewriter.elf_set_soname(name.as_os_str().as_encoded_bytes().to_vec())?;
    let mut renamed: Vec<u8> = Vec::new();
    rewriter.write(&mut renamed)?;
    Ok(fs::write(copy, renamed)?)
}

fn rename_mach_o(library: &Path, copy: &Path, name: &Path) -> Result<(), String> {
    fs::read(library).and_then(|bytes| fs::write(copy, bytes)).map_err(|error| error.to_string())?;
    match Command::new("install_name_tool").arg("-id").arg(name).arg(copy).status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("install_name_tool ended with {status}")),
        Err(error) => Err(format!("cannot run install_name_tool: {error}")),
    }
}
