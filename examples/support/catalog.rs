//! What can be bought, and what is needed.

use std::collections::{BTreeMap, BTreeSet};
use std::str::FromStr;

use gomt::Sort;
use serde::Deserialize;

#[derive(Sort, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
pub enum Extra {
    RemoteConsole,
    SecondSupply,
    FastNetwork,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Catalog {
    pub processors: Vec<Processor>,
    pub disks: Vec<Disk>,
    pub accelerators: Vec<Accelerator>,
    pub extras: BTreeMap<Extra, Cost>,
    pub roles: Vec<Role>,
    pub rack_watts: f64,
}

#[derive(Deserialize)]
pub struct Processor {
    pub name: String,
    pub cores: u32,
    /// How many cards its board takes.
    pub slots: u32,
    pub price: f64,
    pub watts: f64,
}

#[derive(Deserialize)]
pub struct Disk {
    pub name: String,
    pub terabytes: f64,
    pub price: f64,
    pub watts: f64,
}

#[derive(Deserialize)]
pub struct Accelerator {
    pub name: String,
    pub teraflops: u32,
    pub slots: u32,
    pub price: f64,
    pub watts: f64,
}

#[derive(Deserialize)]
pub struct Cost {
    pub price: f64,
    pub watts: f64,
}

/// The least that a server must have. What is left out is not needed.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Role {
    pub name: String,
    pub cores: u32,
    pub terabytes: f64,
    pub teraflops: u32,
    /// Whether its data must survive the loss of a disk.
    pub redundant: bool,
    pub extras: BTreeSet<Extra>,
}

impl Catalog {
    /// The role with this name, which is one of them.
    pub fn role(&self, name: &str) -> &Role {
        self.roles.iter().find(|role| role.name == name).expect("the name is a role's")
    }
}

impl FromStr for Catalog {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        serde_json::from_str(text).map_err(|error| error.to_string())
    }
}
