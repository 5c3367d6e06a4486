use gomt::prelude::*;

struct Room {
    seats: u32,
}

fn main() {
    let rooms = vec![Room { seats: 10 }, Room { seats: 30 }];
    let _problem = gomt! {
        var room: usize in 0..2;
        let chosen = rooms[room];
        require chosen.seats >= 20;
    };
}
