//! Doing without LATERAL, which SQLite lacks and PostgreSQL runs once for each row: Ricciotti and
//! Cheney's query lifting.
//!
//! A source that reads earlier generators is tabulated once for each distinct value of what it
//! reads, and joined back by a comparison in which null matches null.
//!
//! ```text
//! [M | x <- t, y <- bag(Q(x.a))]
//! [M[p.value/y] | x <- t, p <- bag({(key: k, value: y) | k <- {x.a | x <- t}, y <- Q(k)})
//!               where p.key is not distinct from x.a]
//! ```

use super::{in_from, mentions_any};
use crate::calculus::kind::{KEY, ROWS};
use crate::calculus::operation::Order;
use crate::calculus::subst::Supply;
use crate::calculus::window::{ROW, Window};
use crate::calculus::{Base, Collection, Kind, Name, Operation, Prim, Term, Type};
use crate::semantics::grouping::as_group;
use crate::semantics::rewrite::{Branch, Generator, branches};
use crate::sql::Dialect;
use crate::sql::write::paths::{Key, paths, variables, with_own_names};
use crate::sql::write::ranked::{first_rows, without_distinct};
use crate::sql::write::{VALUE, grouped, lacking_in_sqlite};
use crate::support::error::{Error, Result};
use std::ops::Range;
use std::sync::Arc;

/// Lifts the first such source of each outermost comprehension that has one; `None` if the normal
/// form `term` has none.
pub fn lift_lateral(term: &Term, dialect: Dialect) -> Result<Option<Term>> {
    let mut has_lifted = false;
    let lifted = lift_within(term, dialect, &mut has_lifted)?;
    Ok(has_lifted.then_some(lifted))
}

fn lift_within(term: &Term, dialect: Dialect, has_lifted: &mut bool) -> Result<Term> {
    if matches!(term.kind(), Kind::For(..) | Kind::Where(..))
        && let Some(branch) = as_branch(term)
        && let Some(position) = first_lateral(&branch, dialect)
    {
        *has_lifted = true;
        let renamed = with_own_names(term, &mut term.free_vars().into_iter().collect());
        let branch = as_branch(&renamed).ok_or_else(|| Error::internal("a branch is lost"))?;
        return lift(&branch, position, &mut Supply::avoiding(&renamed));
    }
    term.try_map(|part| lift_within(part, dialect, has_lifted))
}

fn as_branch(term: &Term) -> Option<Branch> {
    branches(term)?.pop()
}

fn first_lateral(branch: &Branch, dialect: Dialect) -> Option<usize> {
    let all = &branch.generators;
    (1..all.len()).find(|&i| {
        let (source, earlier) = (&all[i].source, variables(&all[..i]));
        !needs_no_lateral(source)
            && mentions_any(in_from(source), &earlier)
            && (dialect == Dialect::Sqlite || !stays_lateral(source, &earlier))
    })
}

/// Whether PostgreSQL is better left with LATERAL. A group or a full join would first give way to
/// its definition, and equal decimals or intervals would be one key though they differ in form.
fn stays_lateral(source: &Term, earlier: &[Name]) -> bool {
    let is_no_key =
        |ty: &Type| matches!(ty, Type::Collection(..) | Type::Base(Base::Decimal | Base::Interval));
    as_group(source).is_some()
        || matches!(source.kind(), Kind::FullJoin(..))
        || source.has_recursion()
        || paths(in_from(source), earlier).iter().any(|path| path.ty().contains(is_no_key))
}

/// A series is the argument of a function, and the first rows of each group are numbered.
fn needs_no_lateral(source: &Term) -> bool {
    first_rows(source).is_some()
        || matches!(without_distinct(source).kind(), Kind::Operation(op, _) if **op == Operation::Series)
}

fn lift(branch: &Branch, position: usize, names: &mut Supply) -> Result<Term> {
    let Generator { guard, variable: x, source } = &branch.generators[position];
    let before = Branch {
        generators: branch.generators[..position].to_vec(),
        condition: guard.clone(),
        ..branch.clone()
    };
    let after = Branch { generators: branch.generators[position + 1..].to_vec(), ..branch.clone() };
    let rest = after.around(&branch.head);

    let keys = Keys::new(&before, in_from(source), names);
    let table = keys.tabulate(in_from(source))?;
    let p = names.fresh(x);
    let pair = Term::var(&p, table.ty().inner());
    let lifted = match source.kind() {
        Kind::Outer(right, y, on) => {
            let on = keys.matches(&pair).and(&on.subst(&pair.field(&VALUE), y));
            let (padded, row) = if source.ty() == right.ty() {
                (pair.ty().clone(), pair.field(&VALUE))
            } else {
                let option = Term::var(&p, &Type::option(pair.ty().clone()));
                let none = Term::none(source.ty().inner());
                (option.ty().clone(), option.case(&none, &p, &pair.field(&VALUE).some()))
            };
            let ty = source.ty().with_elements(padded);
            rest.subst(&row, x)
                .for_each(&p, &Term::new(Kind::Outer(table, p.clone(), on), ty, None))
        }
        _ => rest.subst(&pair.field(&VALUE), x).only_if(&keys.matches(&pair)).for_each(&p, &table),
    };
    // `around` takes a head, so the lifted rest comes in as one more generator.
    let result = names.fresh("result");
    let mut whole = Branch { condition: None, ..before };
    whole.generators.push(Generator {
        guard: guard.clone(),
        variable: result.clone(),
        source: lifted,
    });
    Ok(whole.around(&Term::var(&result, rest.ty().inner())))
}

/// The distinct values of what a source reads from the generators before it.
struct Keys {
    key: Key,
    set: Term,
    key_variable: Name,
    row_variable: Name,
}

impl Keys {
    fn new(before: &Branch, source: &Term, names: &mut Supply) -> Keys {
        let key = Key::of(source, &before.generators);
        let set = before.around(&key.record()).converted(Collection::Set);
        Keys { key, set, key_variable: names.fresh("k"), row_variable: names.fresh("r") }
    }

    /// The pairs of each key with each element that `source` has for it.
    fn tabulate(&self, source: &Term) -> Result<Term> {
        let kind = match source.kind() {
            Kind::Convert(collection, m) => return Ok(self.tabulate(m)?.converted(*collection)),
            Kind::Except(collection, m, n) => {
                Kind::Except(*collection, self.tabulate(m)?, self.tabulate(n)?)
            }
            Kind::Intersect(collection, m, n) => {
                Kind::Intersect(*collection, self.tabulate(m)?, self.tabulate(n)?)
            }
            Kind::Operation(op, args) if let Operation::Limit(order, kept) = &**op => {
                return Ok(first_for_each_key(&self.tabulate(&args[0])?, order, kept));
            }
            Kind::Fix(..) => {
                return Err(lacking_in_sqlite("a recursion in FROM that reads an earlier table"));
            }
            _ if let Some((window, rows)) = source.as_window() => {
                return window_for_each_key(&self.tabulate(rows)?, window, source.ty().inner());
            }
            _ => return self.pairs(source),
        };
        let pair = [(KEY, self.set.ty().inner().clone()), (VALUE, source.ty().inner().clone())];
        Ok(Term::new(kind, source.ty().with_elements(Type::record(pair)), None))
    }

    fn pairs(&self, source: &Term) -> Result<Term> {
        let key = Term::var(&self.key_variable, self.set.ty().inner());
        let for_key = self.key.read_from(&key, source);
        let row = Term::var(&self.row_variable, source.ty().inner());
        let pairs =
            Term::record([(KEY, key), (VALUE, row)]).mapped_over(&self.row_variable, &for_key);
        Ok(pairs.for_each(&self.key_variable, &self.set.converted(source.ty().as_collection()?)))
    }

    /// Whether `pair` belongs to the rows at which the earlier generators stand.
    fn matches(&self, pair: &Term) -> Term {
        Term::all(self.key.fields.iter().map(|(label, path)| {
            Term::prim(Prim::Same, [pair.field(&KEY).field(label), path.clone()])
        }))
    }
}

/// Of the bag `pairs`, those whose values a `limit` keeps among the values of their key.
fn first_for_each_key(pairs: &Term, order: &Order, kept: &Range<usize>) -> Term {
    let (p, g) = (Name::from("p"), Name::from("g"));
    let both = |pair: &Term| vec![(KEY, pair.field(&KEY)), (VALUE, pair.field(&VALUE))];
    // An order names fields of the row itself. Ties still go by the value, since all else ties too.
    let pair = Term::var(&p, pairs.ty().inner());
    let (mut fields, mut keys) = (both(&pair), Vec::new());
    for (i, (label, direction)) in order.0.iter().enumerate() {
        let own = Name::from(format!("sort{}", i + 1));
        fields.push((own.clone(), pair.field(&VALUE).field(label)));
        keys.push((own, *direction));
    }
    let rows = Term::record(fields).mapped_over(&p, pairs);
    let row = Term::var(&p, rows.ty().inner());
    let groups = grouped(&rows, &p, &row.field(&KEY));
    let group = Term::var(&g, groups.ty().inner());
    let limit = Arc::new(Operation::Limit(Order(keys), kept.clone()));
    let first = rows.with_kind(Kind::Operation(limit, vec![group.field(&ROWS)]));
    Term::record(both(&row))
        .mapped_over(&p, &first)
        .for_each(&g, &groups.converted(Collection::Bag))
}

/// Each key of the bag `pairs` with the elements, of the type `ty`, of a window of its values.
fn window_for_each_key(pairs: &Term, window: &Window, ty: &Type) -> Result<Term> {
    let p = Name::from("p");
    let pair = Term::var(&p, pairs.ty().inner());
    let (mut keyed, mut fields) =
        window.wrapped(pair.clone(), |label| pair.field(&VALUE).field(label));
    fields.push((KEY, pair.field(&KEY)));
    keyed.calls.iter_mut().for_each(|(_, call)| call.partition.push(KEY));
    let all = keyed.over(&Term::record(fields).mapped_over(&p, pairs), ty)?;
    let w = Term::var(&p, all.ty().inner());
    let pair = w.field(&ROW).field(&ROW);
    let value = window.element(pair.field(&VALUE), |label, _| w.field(label));
    Ok(Term::record([(KEY, pair.field(&KEY)), (VALUE, value)]).mapped_over(&p, &all))
}
