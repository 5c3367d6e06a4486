use gomt::prelude::*;

#[derive(Sort, Clone, Debug, PartialEq)]
struct Room {
    seats: u8,
}

impl Room {
    fn is_large(&self) -> bool {
        self.seats > 9
    }
}

fn main() {
    let _problem = gomt! {
        var room: Room;
        require room.is_large();
    };
}
