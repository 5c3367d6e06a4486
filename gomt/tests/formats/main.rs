//! The readers of other formats, against brute force and against answers worked out by hand.

mod builtins;
mod clauses;
#[cfg(feature = "cli")]
mod command;
mod flatzinc;
mod linear;

use gomt::formats::{Format, Instance};
use gomt::{Error, Outcome};

/// The optimum, or else `infeasible` or `unbounded`.
fn optimum(text: impl AsRef<[u8]>, format: Format) -> String {
    let shown = String::from_utf8_lossy(text.as_ref());
    let instance = Instance::parse(&text, format).unwrap_or_else(|error| panic!("{error}\n{shown}"));
    match instance.problem().search().threads(1).solve().unwrap() {
        Outcome::Optimal(best) => best.objective().to_string(),
        Outcome::Infeasible(_) => "infeasible".to_owned(),
        Outcome::Unbounded { .. } => "unbounded".to_owned(),
        other => panic!("{other}\n{shown}"),
    }
}

fn notes(text: &str, format: Format) -> String {
    Instance::parse(text, format).unwrap().notes().join("\n")
}

/// Each text is refused at its line, with a cause that has those words.
fn assert_refused(format: Format, cases: &[(&str, usize, &str)]) {
    for &(text, expected_line, words) in cases {
        match Instance::parse(text, format) {
            Err(Error::Syntax { line, cause, .. }) if line == expected_line && cause.contains(words) => {}
            other => panic!("{other:?}\n{text}"),
        }
    }
}

const SAMPLES: [(Format, &str, &str); 5] = [
    (Format::Mps, linear::MPS, "-23/2"),
    (Format::Lp, linear::LP, "-23/2"),
    (Format::Wcnf, "c é\np wcnf 2 3 9\n9 1 2 0\n3 -1 0\n2 -2 0\n", "2"),
    (Format::Opb, "* é\nmin: +3 x1 +2 x2 ;\n+1 x1 +1 x2 >= 1 ;\n", "2"),
    (Format::FlatZinc, flatzinc::TEXT, "7"),
];

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    for (format, text, expected) in SAMPLES {
        let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let latin1 = text.chars().map(|letter| letter as u8).collect();
        let texts = [format!("\u{feff}{text}"), text.replace('\n', "\r\n"), text.replace('\n', "\r")];
        let spaced = [text.replace('\n', " \n\n"), text.replace(' ', "\t"), text.trim_end().to_owned()];
        for bytes in texts.into_iter().chain(spaced).map(String::into_bytes).chain([utf16, latin1]) {
            assert_eq!(optimum(bytes, format), expected);
        }
    }
}

#[test]
fn damaged_files_are_read_or_refused_and_never_panic() {
    let mut rng = fastrand::Rng::with_seed(1);
    let samples = SAMPLES.map(|sample| (sample.0, sample.1));
    for (format, text) in samples.into_iter().chain([(Format::FlatZinc, flatzinc::JSON)]) {
        for _ in 0..1500 {
            let mut bytes = text.as_bytes().to_vec();
            for _ in 0..rng.usize(1..4) {
                let (from, to) = (rng.usize(..bytes.len()), rng.usize(..bytes.len()));
                match rng.u8(..3) {
                    0 => drop(bytes.drain(from..bytes.len().min(from + rng.usize(1..9)).max(from + 1))),
                    1 => bytes.insert(to, bytes[from]),
                    _ => bytes[to] = rng.u8(..),
                }
            }
            if let Err(error) = Instance::parse(&bytes, format) {
                assert!(matches!(error, Error::Syntax { line, .. } if line <= bytes.len()), "{error}");
            }
        }
    }
}

#[test]
fn the_suffix_tells_the_format_and_gz_is_unpacked() {
    use std::io::Write;

    for (name, format) in
        [("A.MPS", Format::Mps), ("a.opb.wcnf.gz", Format::Wcnf), ("a.fzn.json", Format::FlatZinc)]
    {
        assert_eq!(Format::of(name), format);
    }
    assert_eq!(["a.txt", "help", "lp/a"].map(Format::of), [Format::SmtLib; 3]);

    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("packed.lp.gz");
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(linear::LP.as_bytes()).unwrap();
    let packed = packer.finish().unwrap();
    std::fs::write(&path, &packed).unwrap();
    assert_eq!(gomt::formats::read(&path).unwrap().solve().unwrap().optimum().unwrap()["n"].to_string(), "3");

    std::fs::write(&path, &packed[..packed.len() - 9]).unwrap();
    assert!(matches!(gomt::formats::read(&path), Err(Error::Unreadable { .. })));
    assert!(
        gomt::formats::read("missing.mps").unwrap_err().to_string().starts_with("cannot read missing.mps")
    );
}
