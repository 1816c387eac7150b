//! Holds the source to its layers: a folder of `src/` imports only from the rows below its own.

use std::path::{Path, PathBuf};

/// From the top down, as in `docs/architecture.md`.
const LAYERS: &[&[&str]] = &[
    &["properties"],
    &["native", "browser"],
    &["session"],
    &["render"],
    &["explain", "verify"],
    &["store"],
    &["sql", "plan"],
    &["semantics", "load"],
    &["calculus"],
    &["support"],
];

fn layer(folder: &str) -> Option<usize> {
    LAYERS.iter().position(|row| row.contains(&folder))
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(sources(&path));
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            found.push(path);
        }
    }
    found
}

/// The paths in `code` that `folder` may not use. `depth` counts the modules from the root down
/// to this code, so that a chain of `super` cannot get around the rule.
fn upward_imports(folder: &str, depth: usize, code: &str) -> Vec<String> {
    let mut found = Vec::new();
    for start in ["crate::".to_string(), "super::".repeat(depth)] {
        for rest in code.split(&start).skip(1) {
            let target: String = rest.chars().take_while(|c| c.is_alphanumeric()).collect();
            // A name that is no folder, such as a re-export of `lib.rs`, could be from any layer.
            let is_below = layer(&target).is_some_and(|row| Some(row) > layer(folder));
            if target != folder && !is_below {
                found.push(format!("{start}{target}"));
            }
        }
    }
    found
}

#[test]
fn folders_import_only_from_below() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut checked = 0;
    for path in sources(&root) {
        let parts: Vec<_> = path.strip_prefix(&root).unwrap().iter().collect();
        let folder = parts[0].to_str().unwrap();
        if ["lib.rs", "main.rs"].contains(&folder) {
            continue;
        }
        assert!(layer(folder).is_some(), "src/{folder} is in no layer");
        let depth = parts.len() - usize::from(path.ends_with("mod.rs"));
        let code = std::fs::read_to_string(&path).unwrap();
        assert_eq!(upward_imports(folder, depth, &code), [""; 0], "in {}", path.display());
        checked += 1;
    }
    assert!(checked > 100, "only {checked} files were read");
}

#[test]
fn an_import_from_above_or_beside_is_caught() {
    let code = "use crate::{a}; use crate::plan::x; use super::super::render; use crate::Session;
                use crate::sql::y; use crate::calculus::z; use super::w;";
    assert_eq!(
        upward_imports("sql", 2, code),
        ["crate::", "crate::plan", "crate::Session", "super::super::render"]
    );
}

/// With `..`, a clause that `sqlparser` reads could be passed over without a word.
#[test]
fn the_sql_reader_names_every_field_of_a_node() {
    let reader = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/sql/read");
    let files = sources(&reader);
    assert!(files.len() > 20);
    for file in files {
        let text: String = std::fs::read_to_string(&file).unwrap().split_whitespace().collect();
        assert!(!text.contains("..}"), "{} leaves fields unnamed", file.display());
    }
}
