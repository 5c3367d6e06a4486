//! What a few declarations expand to: each `snapshots/NAME.gomt` beside its `NAME.expanded`.
//!
//! `GOMT_SNAPSHOTS=overwrite cargo test -p gomt-macros` records new ones.

use std::fs;
use std::path::Path;

#[test]
fn expansions_are_as_recorded() {
    for name in ["workshop", "custom_order", "soft_in_lex"] {
        let input = Path::new(env!("CARGO_MANIFEST_DIR")).join("snapshots").join(name).with_extension("gomt");
        let expansion = crate::expand_gomt(fs::read_to_string(&input).unwrap().parse().unwrap());
        let text = prettyplease::unparse(&syn::parse_quote!(fn main() { let problem = #expansion; }));
        if std::env::var("GOMT_SNAPSHOTS").is_ok_and(|setting| setting == "overwrite") {
            fs::write(input.with_extension("expanded"), &text).unwrap();
        }
        assert_eq!(text, fs::read_to_string(input.with_extension("expanded")).unwrap(), "{name}");
    }
}
