//! `#[derive(Sort)]`

use gomt::prelude::*;

use crate::support::{best, optima};

#[derive(Sort, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Size {
    Small,
    Medium = 5,
    Large,
}

#[derive(Sort, Clone, Debug, PartialEq)]
struct Point {
    x: i64,
    y: u8,
}

#[derive(Sort, Clone, Debug, PartialEq)]
struct Parcel {
    size: Size,
    at: Point,
    tags: [bool; 2],
}

#[derive(Sort, Clone, Debug, PartialEq)]
struct Pair<T>(T, T);

#[test]
fn an_enum_is_ordered_as_declared() {
    let problem = gomt! { var size: Size; require size < Size::Large; maximize size; };
    assert_eq!(best(&problem).size, Size::Medium);
    assert_eq!(best(&problem).objective().to_string(), "Medium");
    let listed = gomt! { var size: Size in [Size::Small, Size::Large]; var code: i64 = size as i64; };
    assert_eq!(optima(&listed, |found| (found.size, found.code)), [(Size::Small, 0), (Size::Large, 6)]);
}

#[test]
fn a_match_on_variants() {
    use Size::{Large, Medium, Small};
    let wanted = [Small, Large];
    let problem = gomt! {
        var a, b: Size;
        var other: Size = match a { Small => Large, Medium | Large => b };
        require any(b == size for size in &wanted) && distinct(a, b) && a.is_in([Small, Medium]);
        maximize worth: Real = match (a, b) { (Small, _) => 1, (_, Large) => 2.5, (Medium | Large, _) => 2 };
    };
    let best = best(&problem);
    assert_eq!((best.a, best.b, best.other, best.worth.to_f64()), (Medium, Large, Large, 2.5));
}

#[test]
fn an_enum_indexes_by_its_discriminant() {
    let price = [1, 0, 0, 0, 0, 9, 4];
    assert_eq!(best(&gomt! { var size: Size; maximize price[size as usize]; }).size, Size::Medium);
}

#[test]
fn a_struct_has_terms_for_fields() {
    let home = Point { x: 1, y: 2 };
    let problem = gomt! {
        var parcels: [Parcel; 2];
        var pair: Pair<i8>;
        require parcels[0].at == home && parcels[1].at.x == home.x + 1 && parcels[1].at != home;
        require all(p.size == Size::Large && p.tags[0] && !p.tags[1] for p in parcels);
        var far: Point = if pair.0 > 0 { parcels[1].at } else { home };
        maximize parcels[1].at.y + pair.0 - pair.1;
    };
    let best = best(&problem);
    assert_eq!(best.parcels[0], Parcel { size: Size::Large, at: home, tags: [true, false] });
    assert_eq!((&best.far, &best.pair), (&Point { x: 2, y: 255 }, &Pair(127, -128)));
}

#[test]
fn a_variable_looks_up_a_struct() {
    let sites = [Point { x: 4, y: 1 }, Point { x: -1, y: 3 }];
    let problem = gomt! { var i: usize; var site: Point = sites[i]; minimize sites[i].x + site.y; };
    assert_eq!(best(&problem).site, sites[1]);
}

#[test]
fn a_struct_under_an_order() {
    let problem = gomt! {
        var p: Point in [Point { x: 1, y: 1 }, Point { x: 2, y: 0 }, Point { x: 2, y: 2 }];
        optimize p by |a, b| a.x < b.x && a.y < b.y;
    };
    assert_eq!(optima(&problem, |found| (found.p.x, found.p.y)), [(1, 1), (2, 0)]);
}
