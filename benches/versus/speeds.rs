//! The speed of each track, from a table in Markdown, as bars to either side of the peer's.

use std::path::Path;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::process::Fallible;

const WIDTH: i32 = 760;
const ROW: i32 = 26;
const TOP: i32 = 44;
/// The bars lie between these, with room at each end for a figure.
const LEFT: i32 = 400;
const RIGHT: i32 = WIDTH - 50;

const FASTER: RGBColor = RGBColor(0, 114, 178);
const SLOWER: RGBColor = RGBColor(213, 94, 0);

/// A row's first cell with its peer, its speed as written, and that as a number.
fn rows(markdown: &str) -> Fallible<Vec<(String, String, f64)>> {
    let cells = |line: &str| {
        let line = line.trim().trim_matches('|').replace("\\|", "\0");
        line.split('|').map(|cell| cell.trim().replace('\0', "|")).collect::<Vec<_>>()
    };
    let mut lines = markdown.trim_start_matches('\u{feff}').lines();
    let columns = |line| {
        let column = |name| cells(line).iter().position(|cell| cell == name);
        column("peer").zip(column("speed"))
    };
    let (peer, speed) = lines.find_map(columns).ok_or("no table has the columns `peer` and `speed`")?;
    let mut rows = Vec::new();
    for row in lines.skip(1).take_while(|line| line.contains('|')).map(cells) {
        let Some(written) = row.get(speed).filter(|cell| !cell.is_empty()) else { continue };
        let number =
            written.trim_matches('*').parse().ok().filter(|number: &f64| number.is_normal() && *number > 0.0);
        let number = number
            .ok_or_else(|| format!("the speed of {} is `{written}`, which is no positive number", row[0]))?;
        let label = format!("{} ({})", row[0], row.get(peer).map_or("", String::as_str));
        rows.push((label, written.trim_matches('*').to_owned(), number));
    }
    rows.sort_by(|a, b| b.2.total_cmp(&a.2));
    if rows.is_empty() { Err("no row of the table has a speed".into()) } else { Ok(rows) }
}

pub fn draw(markdown: &str, path: &Path) -> Fallible<()> {
    let rows = rows(markdown)?;
    let (least, most) = (rows[rows.len() - 1].2.min(0.5).log2(), rows[0].2.max(2.0).log2());
    let x = |speed: f64| {
        LEFT + (f64::from(RIGHT - LEFT) * (speed.log2() - least) / (most - least)).round() as i32
    };
    let bottom = TOP + ROW * rows.len() as i32;
    let area = SVGBackend::new(path, (WIDTH as u32, bottom as u32 + 34)).into_drawing_area();
    area.fill(&WHITE)?;
    let write = |text: &str, side, at| {
        area.draw_text(text, &TextStyle::from(("sans-serif", 16)).pos(Pos::new(side, VPos::Center)), at)
    };
    write("times as fast as the peer; below 1, gomt is the slower", HPos::Center, ((LEFT + RIGHT) / 2, 20))?;
    let step = 1 + (most - least) as i32 / 8;
    for power in (least.ceil() as i32..=most.floor() as i32).filter(|power| power % step == 0) {
        let (speed, colour) = (2_f64.powi(power), if power == 0 { BLACK } else { RGBColor(220, 220, 220) });
        area.draw(&PathElement::new([(x(speed), TOP - 4), (x(speed), bottom + 4)], colour))?;
        write(&speed.to_string(), HPos::Center, (x(speed), bottom + 18))?;
    }
    for ((label, written, speed), y) in rows.iter().zip((TOP + ROW / 2..).step_by(ROW as usize)) {
        let (colour, side, offset) =
            if *speed < 1.0 { (SLOWER, HPos::Right, -6) } else { (FASTER, HPos::Left, 6) };
        area.draw(&Rectangle::new(
            [(x(speed.min(1.0)), y - 8), (x(speed.max(1.0)), y + 8)],
            colour.filled(),
        ))?;
        write(label, HPos::Right, (LEFT - 50, y))?;
        write(written, side, (x(*speed) + offset, y))?;
    }
    Ok(area.present()?)
}
