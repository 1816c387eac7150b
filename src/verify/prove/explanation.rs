//! A proof in a few sentences.

use super::bag::Role;
use super::formula::Logic;
use super::matching::{Correspondence, Origin};
use super::schema::{Constraint, Rule, Tables};
use crate::calculus::syntax::show;
use crate::calculus::tables::KeyKind;
use crate::calculus::{Collection, Name, Type};
use crate::support::wording::{abridge, join, list};

/// How the two sides were matched. `ty` is their type.
pub fn method(logic: &Logic, tables: &Tables, ty: &Type, found: &[Correspondence]) -> Vec<String> {
    let Some(collection) = ty.collection() else {
        return vec!["The two have the same value in each case, null included.".into()];
    };
    if found.is_empty() {
        return vec!["Neither side can have a row.".into()];
    }
    let describe = |origin: &Origin| described(logic, tables, origin);
    let pairs = |role: Role| {
        let pairs = found.iter().flat_map(|found| &found.pairs).filter(|[a, _]| a.role == role);
        once_each(
            pairs.filter_map(|[a, b]| Some(format!("{} with {}", describe(a)?, describe(b)?))),
        )
    };
    let mut lines = Vec::new();
    for (role, what) in [(Role::Generator, "rows"), (Role::Grouping, "groups")] {
        let pairs = pairs(role);
        if !pairs.is_empty() {
            lines.push(format!("Their {what} correspond, left to right: {}.", list(pairs, "and")));
        }
    }
    for (i, side) in ["left", "right"].into_iter().enumerate() {
        let determined = found.iter().flat_map(|found| &found.determined[i]);
        let generators = determined.filter(|origin| origin.role == Role::Generator);
        let is_paired = |origin: &Origin| {
            found.iter().flat_map(|found| &found.pairs).any(|pair| pair[i].row == origin.row)
        };
        let names = once_each(generators.filter(|origin| !is_paired(origin)).filter_map(describe));
        if !names.is_empty() {
            let names = list(names, "and");
            lines.push(format!(
                "On the {side}, the other rows leave one choice at most for {names}."
            ));
        }
    }
    if found.iter().all(|found| found.has_no_copies) {
        let line = match (collection, found.len()) {
            (Collection::Bag, 1) => {
                "Each row of one is a row of the other, and neither has a row twice."
            }
            (Collection::Bag, _) => "Their unions pair off, branch by branch.",
            (Collection::Set, _) => "Each row of one is a row of the other.",
        };
        lines.push(line.into());
    }
    if lines.is_empty() {
        lines.push("Their rows correspond one to one.".into());
    }
    lines
}

fn once_each(items: impl Iterator<Item = String>) -> Vec<String> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

/// `emp e` for a generator, and `e.dept` for a column. `None` if the query has no name for it.
fn described(logic: &Logic, tables: &Tables, origin: &Origin) -> Option<String> {
    let alias = logic.alias(origin.row);
    if alias.is_empty() {
        return None;
    }
    let table = tables.0.get(origin.row.source.0).map(|(table, _)| table);
    Some(match (origin.role, table) {
        (Role::Grouping, _) => {
            format!("`{}`", names([&alias].into_iter().chain(&origin.column), "."))
        }
        (Role::Generator, Some(table)) if *table != alias => {
            format!("`{}`", names([table, &alias], " "))
        }
        (Role::Generator, _) => format!("`{}`", show::name(&alias)),
    })
}

fn names<'n>(names: impl IntoIterator<Item = &'n Name>, separator: &str) -> String {
    join(names.into_iter().map(|name| show::label(name)), separator)
}

/// The constraints that the proof uses. They are `needed` if no proof was found without any one of
/// them, and only enough if the work ran out before each was tried.
pub fn reliance(tables: &Tables, used: &[Constraint], needed: bool) -> Option<String> {
    let clauses = used.iter().map(|constraint| {
        let (name, table) = &tables.0[constraint.source.0];
        let (own, name) = (table.constraints(), show::label(name));
        match &constraint.rule {
            Rule::NotNull(column) => format!("`{name}.{}` is NOT NULL", show::label(column)),
            Rule::Range(column, _) => {
                format!("`{name}.{}` has the type {}", show::label(column), own.types[column])
            }
            Rule::Key(i) => {
                let key = &own.keys[*i];
                let columns = names(&key.columns().unwrap_or_default(), ", ");
                let kind = if key.kind == KeyKind::Primary { "the PRIMARY KEY" } else { "UNIQUE" };
                format!("`{name}({columns})` is {kind}")
            }
            Rule::Reference(i) => {
                let key = &own.foreign_keys[*i];
                let (columns, parent) = (names(&key.columns, ", "), show::label(&key.parent));
                format!("`{name}({columns})` REFERENCES `{parent}`")
            }
            Rule::Check(i) => {
                let condition = abridge(&own.checks[*i].condition.source, 60);
                format!("`{name}` has CHECK ({condition})")
            }
        }
    });
    let opening = if needed { "This holds because" } else { "It assumes no more than that" };
    (!used.is_empty()).then(|| format!("{opening} {}.", list(clauses, "and")))
}
