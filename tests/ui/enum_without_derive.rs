use gomt::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shift {
    Off,
    Day,
}

fn main() {
    let problem = gomt! {
        var week: [Shift; 7];
        require week[0] == Shift::Day;
        maximize count(shift == Shift::Off for shift in week);
    };
    println!("{:?}", problem.solve().unwrap().optimum().unwrap().week);
}
