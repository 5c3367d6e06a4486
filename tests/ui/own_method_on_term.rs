use gomt::prelude::*;

#[derive(Sort, Clone, Debug, PartialEq)]
enum Disk {
    Absent,
    Solid { size: u8 },
}

impl Disk {
    fn price(&self, rate: i64) -> i64 {
        if *self == Disk::Absent { 0 } else { rate }
    }
}

fn main() {
    let _problem = gomt! {
        var disk: Disk;
        minimize disk.price(3) + 1;
    };
}
