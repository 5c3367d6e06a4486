//! Configures a server for each role, so that they fit one rack's power: nearly the cheapest, and then the most frugal.
//!
//!     cargo run --release --example configurator -- [FILE] [--time-limit SECONDS] [--threads N]
//!
//! FILE is a catalogue in JSON, as is `support/catalog.json`, which is used if there is no FILE.

#[path = "support/catalog.rs"]
mod catalog;
#[path = "support/command.rs"]
mod command;

use std::collections::BTreeSet;
use std::process::ExitCode;

use catalog::{Catalog, Extra, Role};
use command::{Fallible, Options};
use gomt::prelude::*;

/// `disk` is a place in the catalogue.
#[derive(Sort, Clone, Copy, Debug, PartialEq)]
enum Storage {
    Diskless,
    Single {
        disk: usize,
    },
    Mirror {
        disk: usize,
    },
    /// One disk's worth of the `count` holds parity.
    Parity {
        disk: usize,
        count: u8,
    },
}

const BAYS: u8 = 6;

/// `count * each`, as a sum over the bays, which is linear.
fn times(count: &Term<Int>, each: &Term<Real>) -> Term<Real> {
    term!(sum(if bay < count { each } else { 0 } for bay in 0..BAYS))
}

gomt! {
    problem Server(catalog: &Catalog, role: &Role) {
        let Catalog { processors, disks, accelerators, extras, .. } = catalog;
        var processor: usize in 0..processors.len();
        var storage: Storage;
        var accelerator: Option<usize> in 0..accelerators.len();
        var fitted: BTreeSet<Extra> in extras.keys().collect::<Vec<_>>();

        require "bays": if let Storage::Parity { count, .. } = storage { (3..=BAYS).contains(&count) } else { true };
        require "slots": accelerator.map_or(0, |card| accelerators[card].slots)
            + fitted.contains(&Extra::FastNetwork) as u32 <= processors[processor].slots;
        require "an accelerator needs the second supply":
            implies(accelerator.is_some(), fitted.contains(&Extra::SecondSupply));

        let (disk, count, holding_data) = match storage {
            Storage::Diskless => (0, 0, 0),
            Storage::Single { disk } => (disk, 1, 1),
            Storage::Mirror { disk } => (disk, 2, 1),
            Storage::Parity { disk, count } => (disk, count, count - 1),
        };
        var terabytes: f64 = times(&holding_data, &disks[disk].terabytes);
        require "cores": processors[processor].cores >= role.cores;
        require "space": terabytes >= role.terabytes;
        require "survives a disk": implies(role.redundant, !matches!(storage, Storage::Single { .. }));
        require "speed": accelerator.map_or(0, |card| accelerators[card].teraflops) >= role.teraflops;
        require "extras": role.extras.is_subset(fitted);

        var price: f64 = processors[processor].price
            + times(&count, &disks[disk].price)
            + accelerator.map_or(0, |card| accelerators[card].price)
            + sum(cost.price * fitted.contains(extra) as i64 for (extra, cost) in extras);
        var watts: f64 = processors[processor].watts
            + times(&count, &disks[disk].watts)
            + accelerator.map_or(0, |card| accelerators[card].watts)
            + sum(cost.watts * fitted.contains(extra) as i64 for (extra, cost) in extras);
    }

    problem Rack(catalog: &Catalog) {
        var server[name: String in catalog.roles.iter().map(|role| &role.name)]: Server(catalog, catalog.role(&name));
        var watts: f64 = sum(server.watts for server in server.values());
        require "the rack's power": watts <= catalog.rack_watts;
        lex {
            minimize price: f64 = sum(server.price for server in server.values()) within 5 percent;
            minimize watts;
        }
    }
}

fn main() -> ExitCode {
    command::main("configurator", None, run)
}

fn run(options: &Options) -> Fallible {
    let catalog = options.read(include_str!("support/catalog.json"))?;
    let (rack, status) = options.solve(Rack::problem(&catalog).search())?;
    for (role, server) in &rack.server {
        let name = |disk: usize| &catalog.disks[disk].name;
        let mut items = vec![catalog.processors[server.processor].name.clone()];
        items.push(match server.storage {
            Storage::Diskless => "no disk".to_owned(),
            Storage::Single { disk } => format!("1 x {}", name(disk)),
            Storage::Mirror { disk } => format!("2 x {} mirrored", name(disk)),
            Storage::Parity { disk, count } => format!("{count} x {} with parity", name(disk)),
        });
        items.extend(server.accelerator.map(|card| catalog.accelerators[card].name.clone()));
        items.extend(server.fitted.iter().map(|extra| format!("{extra:?}")));
        println!(
            "{role}: {}; {} TB, price {}, {} W",
            items.join(", "),
            server.terabytes,
            server.price,
            server.watts
        );
    }
    println!("price {}, {} W ({status})", rack.price, rack.watts);
    Ok(())
}
