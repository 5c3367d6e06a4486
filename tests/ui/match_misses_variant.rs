use gomt::prelude::*;

#[derive(Sort, Clone, Debug, PartialEq)]
enum Disk {
    Absent,
    Solid { size: u8 },
}

fn main() {
    let _problem = gomt! {
        var disk: Disk;
        minimize match disk {
            Disk::Solid { size } => size,
        };
    };
}
