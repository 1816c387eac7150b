//! From Rust's structs, through an outer join, to Rust's structs: `cargo run --example wards`.

use serde::{Deserialize, Serialize};
use tertium::{Diagnostic, Session};

#[derive(Serialize)]
struct Patient {
    name: &'static str,
    /// An outpatient has no ward.
    ward: Option<u32>,
}

#[derive(Serialize)]
struct Ward {
    id: u32,
    name: &'static str,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Stay<W> {
    patient: String,
    ward: W,
}

const STAYS: &str = "select p.name as patient, w.name as ward
from patients p left join wards w on w.id = p.ward";

fn stay<W>(patient: &str, ward: W) -> Stay<W> {
    Stay { patient: patient.into(), ward }
}

fn main() -> Result<(), Box<Diagnostic>> {
    let patients = vec![Patient { name: "Ada", ward: Some(1) }, Patient { name: "Bo", ward: None }];
    let wards = vec![Ward { id: 1, name: "North" }, Ward { id: 2, name: "South" }];
    let mut session = Session::new();
    session.table("patients", &patients)?;
    session.table("wards", &wards)?;

    // Every ward has a name, but the join can put a null in its place.
    let refusal = session.query::<Stay<String>>(STAYS).unwrap_err();
    println!("{refusal}\n");
    assert!(refusal.message().contains("outer join"));

    let handled = |handler: &str| format!("handle ({STAYS}) with (ward: {handler})");
    let north = || String::from("North");

    // The query by itself would do here too, since an `Option` takes a null.
    let optional: Vec<Stay<Option<String>>> = session.query(&handled("optional"))?;
    println!("optional: {optional:?}");
    assert_eq!(optional, [stay("Ada", Some(north())), stay("Bo", None)]);

    let required: Vec<Stay<String>> = session.query(&handled("required"))?;
    println!("required: {required:?}");
    assert_eq!(required, [stay("Ada", north())]);

    let default: Vec<Stay<String>> = session.query(&handled("default 'at home'"))?;
    println!("default:  {default:?}");
    assert_eq!(default, [stay("Ada", north()), stay("Bo", "at home".into())]);
    Ok(())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}
