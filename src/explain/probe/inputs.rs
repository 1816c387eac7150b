//! What an aggregate takes in, as its author wrote it. The reader of SQL spells `DISTINCT` and
//! `FILTER` with parts of its own, which have no place in the text.

use crate::calculus::aggregate::Fold;
use crate::calculus::operation::TEXT;
use crate::calculus::{Aggregate, Collection, Kind, Mode, Name, Operation, Term, Type, Value};

/// `value` for each `x <- source where filter`.
pub struct Inputs {
    pub x: Name,
    pub source: Term,
    pub filter: Option<Term>,
    pub value: Term,
}

/// The parts of `[head | x <- source]`, if the user did not write it.
fn spelt(rows: &Term) -> Option<(&Name, &Term, &Term)> {
    let Kind::For(x, source, body) = rows.kind() else { return None };
    let Kind::Literal(_, heads) = body.kind() else { return None };
    let source = match source.kind() {
        Kind::Convert(Collection::Set, bag) => bag,
        _ => source,
    };
    (rows.span().is_none() && heads.len() == 1).then(|| (x, source, &heads[0]))
}

impl Inputs {
    /// `None` unless `term` is an aggregate that skips nulls, as `count(*)` does not.
    pub fn of(term: &Term) -> Option<Inputs> {
        let (x, source, value) = match term.kind() {
            Kind::Aggregate(op, ..) if op.fold == Fold::Only => return None,
            Kind::Aggregate(_, source, x, body) => match (body.kind(), spelt(source)) {
                (Kind::Var(y), Some((x_of_rows, rows, head))) if y == x => {
                    (x_of_rows, rows, head.clone())
                }
                _ => (x, source, body.clone()),
            },
            Kind::Operation(op, args) if matches!(**op, Operation::StringAgg { .. }) => {
                let rows = match args[0].kind() {
                    Kind::Convert(Collection::Bag, set) => set,
                    _ => &args[0],
                };
                let (x, source, head) = spelt(rows)?;
                (x, source, head.project(&TEXT))
            }
            _ => return None,
        };
        let (filter, value) = match value.kind() {
            Kind::If(filter, value_if_so, otherwise)
                if value.span().is_none() && otherwise.is_null() =>
            {
                (Some(filter.clone()), value_if_so.clone())
            }
            _ => (None, value),
        };
        let is_never_missing = value.constant().is_some_and(|constant| !constant.is_null());
        (!is_never_missing).then(|| Inputs { x: x.clone(), source: source.clone(), filter, value })
    }

    /// How many of them are missing.
    pub fn skipped(&self) -> Term {
        let (one, nothing) = (Term::base(Value::Int(1)), Term::null(&Type::INT));
        let mut counted = Term::if_else(&self.value.is_missing_test(), &one, &nothing);
        if let Some(filter) = &self.filter {
            counted = Term::if_else(filter, &counted, &nothing);
        }
        let count = Aggregate { fold: Fold::Count, mode: Mode::Null };
        Term::aggregate(count, &self.source, &self.x, &counted).with_type(Type::INT)
    }
}
