//! `GOMT_CASES` sets the number of cases of each random test, and `GOMT_SEED` the first seed.

pub fn seeds(default_count: u64) -> std::ops::Range<u64> {
    let setting = |name| std::env::var(name).ok().map(|text| text.parse::<u64>().unwrap());
    let first = setting("GOMT_SEED").unwrap_or(0);
    first..first + setting("GOMT_CASES").unwrap_or(default_count)
}
