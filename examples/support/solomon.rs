//! A day of deliveries, and its text in Solomon's format.

use std::str::FromStr;

use crate::rows::{at, lines, numbers};

/// Times are in tenths.
pub struct Stop {
    pub place: (f64, f64),
    pub demand: i64,
    /// The earliest and the latest time at which service may begin.
    pub opens: i64,
    pub closes: i64,
    pub service: i64,
}

/// The first stop is the depot.
pub struct Day {
    pub vans: i64,
    pub capacity: i64,
    pub stops: Vec<Stop>,
}

impl Day {
    /// In tenths, rounded down.
    pub fn distance(&self, from: usize, to: usize) -> i64 {
        let [(x, y), (u, v)] = [from, to].map(|stop| self.stops[stop].place);
        (100.0 * ((x - u).powi(2) + (y - v).powi(2))).sqrt() as i64
    }
}

fn stop(row: &str, number: usize) -> Result<Stop, String> {
    let tenths = |time: u32| 10 * i64::from(time);
    match numbers(row)?[..] {
        [own, x, y, demand, opens, closes, service] if own as usize == number => Ok(Stop {
            place: (x.into(), y.into()),
            demand: demand.into(),
            opens: tenths(opens),
            closes: tenths(closes),
            service: tenths(service),
        }),
        _ => Err(format!(
            "expected stop {number}, then its x, y, demand, ready time, due date and service time"
        )),
    }
}

impl FromStr for Day {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_numeric = |row: &str| row.starts_with(|first: char| first.is_ascii_digit());
        let mut rows = lines(text).map(|(line, row)| (line, row.trim())).filter(|(_, row)| !row.is_empty());
        rows.find(|(_, row)| row.starts_with("VEHICLE")).ok_or("there is no `VEHICLE`")?;
        let (line, fleet) = rows.find(|(_, row)| is_numeric(row)).ok_or("no numbers follow `VEHICLE`")?;
        let [vans, capacity] = numbers(fleet).map_err(at(line))?[..] else {
            return Err(at(line)("expected the number of vans and their capacity".to_owned()));
        };
        let stops = rows.skip_while(|(_, row)| !is_numeric(row)).enumerate();
        let stops: Vec<Stop> = stops
            .map(|(number, (line, row))| stop(row, number).map_err(at(line)))
            .collect::<Result<_, _>>()?;
        if stops.is_empty() {
            return Err("there is no stop, not even the depot".to_owned());
        }
        Ok(Self { vans: vans.into(), capacity: capacity.into(), stops })
    }
}
