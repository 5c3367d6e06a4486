//! Text as rows of numbers.

/// The lines with their numbers from 1, whichever way they end.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.split("\r\n").flat_map(|part| part.split(['\n', '\r'])))
}

pub fn numbers(row: &str) -> Result<Vec<u32>, String> {
    let number = |word: &str| {
        word.parse().map_err(|_| format!("`{word}` is not a whole number from 0 to {}", u32::MAX))
    };
    row.split_whitespace().map(number).collect()
}

/// Puts the line's number before a cause.
pub fn at(line: usize) -> impl Fn(String) -> String {
    move |cause| format!("line {line}: {cause}")
}
