use gomt::prelude::*;

gomt! {
    pub problem Server(most: i64) {
        var cores: i64 in 1..=most;
    }
}

fn main() {
    let _problem = gomt! {
        var rack: [Server; 2];
        maximize rack[0].cores;
    };
}
