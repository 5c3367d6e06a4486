use gomt::prelude::*;

#[derive(Clone, Debug, PartialEq)]
enum Colour {
    Red,
}

#[derive(Sort, Clone, Debug, PartialEq)]
struct Car {
    colour: Colour,
    doors: u8,
}

fn main() {
    let _problem = gomt! {
        var car: Car;
        require car.doors > 2 && car.colour == Colour::Red;
    };
}
