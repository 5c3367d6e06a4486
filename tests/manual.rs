//! The manual's snippets are all tested, and its links lead somewhere.

use std::fs;
use std::path::{Path, PathBuf};

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let entries = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    entries
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .chain([root.join("README.md")])
        .collect()
}

#[test]
fn every_page_with_a_snippet_is_a_doctest() {
    for page in pages().into_iter().filter(|page| fs::read_to_string(page).unwrap().contains("```rust")) {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(include_str!("../docs/snippets.rs").contains(name), "{name} is not in docs/snippets.rs");
    }
}

#[test]
fn every_link_has_its_file_and_heading() {
    for page in pages() {
        for link in
            fs::read_to_string(&page).unwrap().split("](").skip(1).filter_map(|rest| rest.split(')').next())
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                fs::read_to_string(&target)
                    .unwrap()
                    .to_lowercase()
                    .replace(' ', "-")
                    .contains(&format!("#-{heading}\n"))
            };
            assert!(target.exists() && (heading.is_empty() || has_heading()), "{}: {link}", page.display());
        }
    }
}
