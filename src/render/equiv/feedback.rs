//! A verdict in one line, for the student who wrote the second query.

use super::{EquivReport, described};
use crate::calculus::Value;
use crate::calculus::syntax::show;
use crate::render::compare::as_bag;
use crate::support::wording::{count, list};
use crate::verify::equiv::{Difference, SearchResult, Unverified, Verdict, Witness};

impl EquivReport {
    pub fn feedback(&self) -> String {
        match &self.verdict {
            Verdict::Differ(difference) => match &difference.without_nulls {
                // A mistake that needs no nulls is the one to mend first.
                Some(SearchResult::Found(witness)) => mistake(witness),
                Some(SearchResult::Nothing(_)) => {
                    mistake(&difference.witness) + &nulls_to_blame(difference)
                }
                None => mistake(&difference.witness),
            },
            _ if self.may_fail() => "is right wherever it and the model both have a value".into(),
            Verdict::Proved { .. } | Verdict::Exhausted(_) => "is right on every database".into(),
            Verdict::NoCounterexample(_) => "is right on every database that was tried".into(),
            Verdict::Unconfirmed(Unverified { table, constraint }) => {
                format!(
                    "is wrong on rows that {} may forbid",
                    described(table, constraint.as_deref())
                )
            }
            Verdict::Inconclusive(_) => {
                "could not be tested: neither query ever returned a row".into()
            }
        }
    }
}

fn mistake(witness: &Witness) -> String {
    let (wanted, given) = match &witness.answers {
        [_, Err(error)] => return format!("fails ({error}) where the model has an answer"),
        [Err(error), _] => return format!("has an answer where the model fails ({error})"),
        [Ok(wanted), Ok(given)] => (wanted, given),
    };
    let (Some(wanted), Some(given)) = (as_bag(wanted), as_bag(given)) else {
        return "gives the wrong value".into();
    };
    let only_copies = wanted.distinct() == given.distinct();
    match (given.except_all(&wanted).len(), wanted.except_all(&given).len()) {
        (0, 0) if witness.has_ties => "has the right rows, but does not fix their order".into(),
        (0, 0) => "has the right rows in the wrong order".into(),
        (_, 0) if only_copies && wanted.distinct().len() == wanted.len() => {
            "repeats a row: is DISTINCT missing?".into()
        }
        (_, 0) if only_copies => "has too many copies of a row".into(),
        (0, _) if only_copies => "has too few copies of a row: should duplicates be kept?".into(),
        (extra, 0) => format!("returns {} too many", count(extra, "row")),
        (0, missing) => format!("misses {}", count(missing, "row")),
        (extra, missing) if extra == missing => format!("gets {} wrong", count(extra, "row")),
        (extra, missing) => {
            format!("returns {} and misses {}", count(extra, "wrong row"), count(missing, "row"))
        }
    }
}

/// " when takes.grade is null", or nothing if the nulls are not in tables.
fn nulls_to_blame(difference: &Difference) -> String {
    let mut columns = Vec::new();
    for filled in difference.witness.tables.iter().filter(|filled| filled.table.is_read) {
        let (table, ty) = (&filled.table, filled.table.row_type());
        for label in table.fields.labels() {
            if filled.rows.iter().any(|row| row.field(&ty, label).is_ok_and(Value::is_null)) {
                columns.push(format!("{}.{}", show::name(&table.name), show::label(label)));
            }
        }
    }
    match columns.len() {
        0 => String::new(),
        1 => format!(" when {} is null", columns[0]),
        _ => format!(" when {} are null", list(columns, "and")),
    }
}
