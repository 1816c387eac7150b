//! The files that a release exported are still read, and its scripts still write them.

use super::{RELEASES, copy_of, recorded};
use crate::common::Sandbox;
use serde_json::Value as Json;

/// Each is named after the query that it holds.
const EXPORTS: [&str; 6] =
    ["flat.csv", "flat.tsv", "flat.json", "flat.jsonl", "nested.json", "nested.jsonl"];

/// A file holds no schema, so it cannot say whether a fraction was a decimal or a float.
fn row_type(answer: &Json) -> String {
    let ty = answer["type"].as_str().unwrap();
    ty[1..ty.len() - 1].replace("decimal", "float")
}

fn with_floats(value: &Json) -> Json {
    match value {
        Json::Array(items) => items.iter().map(with_floats).collect(),
        Json::Object(fields) => {
            fields.iter().map(|(label, value)| (label.clone(), with_floats(value))).collect()
        }
        Json::Number(n) if n.is_f64() => n.as_f64().into(),
        other => other.clone(),
    }
}

#[test]
fn an_export_loads_with_the_values_that_were_exported() {
    for release in RELEASES {
        let (sandbox, session) = (copy_of(release), recorded(release, "exports/session.md"));
        for file in EXPORTS {
            let (query, _) = file.split_once('.').unwrap();
            let exported = &session.iter().find(|found| found.input == query).unwrap().answers[0];
            let loaded = sandbox.json(&[&format!(":load t \"exports/{file}\""), "stored(t)"]);
            assert_eq!(row_type(&loaded), row_type(exported), "{release}/{file}");
            let [loaded, exported] = [&loaded, exported].map(|own| with_floats(&own["value"]));
            assert_eq!(loaded, exported, "{release}/{file}");
        }
    }
}

#[test]
fn the_same_script_exports_the_same_bytes() {
    for release in RELEASES {
        let (old, new) = (copy_of(release), Sandbox::new());
        for script in ["tables.nrc", "export.nrc"] {
            new.write(script, old.bytes(&format!("exports/{script}")));
        }
        new.run(&["run", "export.nrc"]).succeeds();
        for file in EXPORTS {
            assert_eq!(new.read(file), old.read(&format!("exports/{file}")), "{release}/{file}");
        }
    }
}
