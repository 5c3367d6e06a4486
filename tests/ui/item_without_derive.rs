use gomt::prelude::*;

#[derive(Clone, Debug, PartialEq)]
enum Shift {
    Off,
    Day,
}

gomt! {
    pub problem Week() {
        var monday: Shift in [Shift::Off, Shift::Day];
        var hours: [u8; 6];
        require monday == Shift::Day;
    }
}

fn main() {
    println!("{:?}", Week::problem().solve().unwrap().optimum().unwrap().monday);
}
