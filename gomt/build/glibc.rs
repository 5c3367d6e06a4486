//! Whether this system's C library is new enough for a wheel.

/// `platform` is the wheel's tag, and `installed` what `getconf GNU_LIBC_VERSION` says.
pub fn check(platform: &str, installed: &str) -> Result<(), String> {
    let needed = platform.strip_prefix("manylinux_").and_then(|rest| version(rest, '_'));
    let found = installed.trim().strip_prefix("glibc ").and_then(|rest| version(rest, '.'));
    match needed.zip(found) {
        Some((needed, found)) if found < needed => Err(format!(
            "the Z3 wheel for this processor needs glibc {}.{}, and this system has {}.{}",
            needed.0, needed.1, found.0, found.1
        )),
        _ => Ok(()),
    }
}

fn version(text: &str, separator: char) -> Option<(u32, u32)> {
    let mut numbers = text.split(separator).map(str::parse);
    Some((numbers.next()?.ok()?, numbers.next()?.ok()?))
}
