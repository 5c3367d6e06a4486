//! The configurator, against trying every server.

use serde_json::{Value, json};

use crate::{complaint, output, save};

fn catalog() -> Value {
    serde_json::from_str(include_str!("../../examples/support/catalog.json")).unwrap()
}

/// In tenths, and 0 if it is left out.
fn figure(item: &Value, name: &str) -> i64 {
    (10.0 * item[name].as_f64().unwrap_or(0.0)).round() as i64
}

/// The price and the watts of each server that will do.
fn servers(catalog: &Value, role: &Value) -> Vec<(i64, i64)> {
    let list = |name: &str| catalog[name].as_array().unwrap().iter();
    // How many disks there are, and how many of them hold data.
    let layouts = [(0, 0), (1, 1), (2, 1), (3, 2), (4, 3), (5, 4), (6, 5)];
    let mut found = Vec::new();
    for (processor, disk) in
        list("processors").flat_map(|processor| list("disks").map(move |disk| (processor, disk)))
    {
        for (card, (count, usable)) in
            list("accelerators").chain([&Value::Null]).flat_map(|card| layouts.map(|layout| (card, layout)))
        {
            // An extra that nothing calls for only costs.
            let mut extras: Vec<&str> =
                role["extras"].as_array().into_iter().flatten().filter_map(Value::as_str).collect();
            extras.extend((!card.is_null() && !extras.contains(&"SecondSupply")).then_some("SecondSupply"));
            let total = |name: &str| {
                let of_extras: i64 =
                    extras.iter().map(|&extra| figure(&catalog["extras"][extra], name)).sum();
                figure(processor, name) + count * figure(disk, name) + figure(card, name) + of_extras
            };
            let will_do = figure(processor, "cores") >= figure(role, "cores")
                && usable * figure(disk, "terabytes") >= figure(role, "terabytes")
                && figure(card, "teraflops") >= figure(role, "teraflops")
                && figure(card, "slots") + 10 * i64::from(extras.contains(&"FastNetwork"))
                    <= figure(processor, "slots")
                && !(role["redundant"] == true && count == 1);
            found.extend(will_do.then(|| (total("price"), total("watts"))));
        }
    }
    found
}

fn expected(catalog: &Value) -> String {
    let mut racks = vec![(0, 0)];
    for role in catalog["roles"].as_array().unwrap() {
        let servers = servers(catalog, role);
        racks = racks
            .iter()
            .flat_map(|rack| servers.iter().map(move |own| (rack.0 + own.0, rack.1 + own.1)))
            .collect();
        racks.retain(|rack| rack.1 <= figure(catalog, "rack_watts"));
        racks.sort_unstable();
        racks.dedup_by(|dearer, cheaper| dearer.1 >= cheaper.1);
    }
    let (price, watts) = racks.iter().rfind(|rack| 100 * rack.0 <= 105 * racks[0].0).unwrap();
    format!("\nprice {}, {} W (optimal)\n", *price as f64 / 10.0, *watts as f64 / 10.0)
}

#[test]
fn its_own_catalogue_and_a_tighter_one() {
    let (mut catalog, text) = (catalog(), output("configurator", &[]));
    assert!(text.ends_with(&expected(&catalog)) && text.lines().count() == 6, "{text}");
    catalog["rack_watts"] = json!(790);
    let text =
        output("configurator", &[&save("tight.json", format!("\u{feff}{catalog:#}").replace('\n', "\r\n"))]);
    assert!(text.ends_with(&expected(&catalog)), "{text}");
}

#[test]
fn a_role_that_cannot_be_met_is_named() {
    let mut catalog = catalog();
    catalog["roles"][1]["cores"] = json!(99);
    assert!(complaint("configurator", &catalog.to_string()).contains(r#"server["web"].cores"#));
    catalog["roles"][0]["name"] = json!("web");
    assert!(complaint("configurator", &catalog.to_string()).contains(r#"the key "web" is given twice"#));
    catalog["roles"][0]["core"] = json!(1);
    assert!(complaint("configurator", &catalog.to_string()).contains("unknown field `core`"));
}
