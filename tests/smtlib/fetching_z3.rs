//! The parts of the build script that get Z3.

#[path = "../../gomt/build/glibc.rs"]
mod glibc;
#[path = "../../gomt/build/pip.rs"]
mod pip;

use std::fs;
use std::path::Path;
use std::process::Command;

#[test]
fn a_wheel_for_a_newer_glibc_is_refused() {
    assert!(glibc::check("manylinux_2_38_aarch64", "glibc 2.36\n").unwrap_err().contains("needs glibc 2.38"));
    assert_eq!(glibc::check("manylinux_2_38_aarch64", "glibc 2.100"), Ok(()));
    assert_eq!(glibc::check("macosx_13_0_arm64", ""), Ok(()));
}

#[test]
fn the_settings_of_pip_do_not_keep_a_wheel_from_its_folder() {
    if let Err(cause) = pip::find() {
        assert!(std::env::var_os("CI").is_none(), "{cause}");
        return;
    }
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("pip");
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    let mut python = Command::new(pip::find().unwrap().get_program());
    python.args(["-c", include_str!("../support/make_wheel.py")]).current_dir(&folder);
    assert!(python.status().unwrap().success());

    let elsewhere = folder.join("elsewhere").display().to_string();
    let cases = [
        ("require-virtualenv = true\ndry-run = true\nuser = true", vec![]),
        ("", vec![("PIP_PREFIX", &*elsewhere), ("PIP_ROOT", &elsewhere), ("PIP_REQUIRE_VIRTUALENV", "true")]),
    ];
    for (case, (settings, variables)) in cases.into_iter().enumerate() {
        // Where to look is the user's to say, so the wheel is found only if that is heeded.
        let (configuration, destination) = (folder.join("pip.conf"), folder.join(format!("unpacked-{case}")));
        let source = format!("no-index = true\nfind-links = {}", folder.display());
        fs::write(&configuration, format!("[global]\n{source}\n{settings}\n")).unwrap();
        let mut command = pip::find().unwrap();
        command.env("PIP_CONFIG_FILE", &configuration).envs(variables);
        command.env("PIP_NO_INDEX", "true").env_remove("PIP_FIND_LINKS");
        let installed =
            pip::install(command, &folder.join("requirements.txt"), "manylinux_2_27_x86_64", &destination);
        assert_eq!(installed, Ok(()));
        assert_eq!(fs::read_to_string(destination.join("sample/library")).unwrap(), "contents");
    }
    assert!(!Path::new(&elsewhere).exists());
}
