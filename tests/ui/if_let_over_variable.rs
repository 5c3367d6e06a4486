use gomt::prelude::*;

fn main() {
    let _problem = gomt! {
        var spare: Option<i64>;
        if let Some(size) = spare {
            require size > 3;
        }
    };
}
