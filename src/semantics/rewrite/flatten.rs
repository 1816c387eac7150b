//! Counting each element of a set once, when the elements hold collections and so SQL cannot
//! compare them.
//!
//! An element is named by a flat key: the branch of the union that gives it, and the rows that the
//! branch's generators stood at. Of the keys that give one element, only the least is kept.

use super::System;
use super::normal_form::{Branch, branches};
use crate::calculus::subst::{Supply, fresh_for};
use crate::calculus::{Kind, Mode, Name, Prim, Side, Term, Type, Value};
use crate::semantics::expand::expand;
use crate::support::error::Result;

pub struct Keys {
    pub all_keys: Term,
    /// One key for each element.
    pub least_keys: Term,
    /// The element that the key in `variable` names.
    pub element: Term,
    pub variable: Name,
}

/// A field of the key: the row of one generator of one branch.
struct KeyField<'a> {
    label: Name,
    branch: usize,
    variable: &'a Name,
    ty: &'a Type,
}

/// New names differ from those in `context`, which holds `set`. `None` unless that has the form of a
/// normal one, whose generators range over flat rows.
pub fn flatten(set: &Term, context: &Term, system: &System) -> Result<Option<Keys>> {
    let Some(branches) = branches(set) else { return Ok(None) };
    let mut generators = branches.iter().flat_map(|branch| &branch.generators);
    if generators.any(|generator| generator.source.ty().inner().contains(Type::is_collection)) {
        return Ok(None);
    }
    let mut names = Supply::avoiding(context);
    let fields = key_fields(&branches, &mut names);
    let tag = names.fresh("branch");
    let number = |i: usize| Term::base(Value::Int(i as i64));

    let mut keys = Vec::new();
    for (i, branch) in branches.iter().enumerate() {
        let mut key = vec![(tag.clone(), number(i))];
        for field in &fields {
            let row = if field.branch == i {
                Term::var(field.variable, field.ty)
            } else {
                Term::default_of(field.ty)?
            };
            key.push((field.label.clone(), row));
        }
        keys.push(branch.around(&Term::record(key)));
    }
    let (Some(first), Some(last)) = (keys.first(), branches.len().checked_sub(1)) else {
        return Ok(None);
    };
    let all_keys = Term::union(first.ty(), keys.clone());

    let element = |key: &Term| {
        let head = |i: usize| {
            let own = fields.iter().filter(|field| field.branch == i);
            let rows: Vec<_> =
                own.map(|field| (field.variable.clone(), key.field(&field.label))).collect();
            branches[i].head.subst_all(&rows)
        };
        (0..last).rev().fold(head(last), |rest, i| {
            Term::if_else(&key.field(&tag).equals(&number(i)), &head(i), &rest)
        })
    };
    let (variable, other) = (names.fresh("k"), names.fresh("k"));
    let [key, rival] = [&variable, &other].map(|k| Term::var(k, all_keys.ty().inner()));
    let is_beaten =
        precedes(&rival, &key, system).and(&same(&element(&rival), &element(&key), system.mode));
    let least_keys =
        is_beaten.for_some(&other, &all_keys).negated().selecting(&key, &variable, &all_keys);
    Ok(Some(Keys { element: element(&key), all_keys, least_keys, variable }))
}

/// A group holds its rows, so it cannot be part of a key. This is `set` with each group that it
/// ranges over replaced by its definition, if there is one.
pub fn without_groups(set: &Term) -> Result<Option<Term>> {
    let (mut branches, mut has_group) = (branches(set).unwrap_or_default(), false);
    for generator in branches.iter_mut().flat_map(|branch| &mut branch.generators) {
        if matches!(generator.source.kind(), Kind::Group(..)) {
            generator.source = expand(&generator.source)?;
            has_group = true;
        }
    }
    let comprehensions = branches.iter().map(|branch| branch.around(&branch.head));
    Ok(has_group.then(|| Term::union(set.ty(), comprehensions)))
}

/// One for each generator whose row its branch's head uses.
fn key_fields<'a>(branches: &'a [Branch], names: &mut Supply) -> Vec<KeyField<'a>> {
    let mut fields = Vec::new();
    for (i, branch) in branches.iter().enumerate() {
        for (j, generator) in branch.generators.iter().enumerate() {
            let variable = &generator.variable;
            let is_shadowed =
                branch.generators[j + 1..].iter().any(|later| later.variable == *variable);
            if !is_shadowed && branch.head.mentions(variable) {
                let ty = generator.source.ty().inner();
                fields.push(KeyField { label: names.fresh(variable), branch: i, variable, ty });
            }
        }
    }
    fields
}

/// Whether a set would hold `m` and `n` as one element, for values of any type.
pub fn same(m: &Term, n: &Term, mode: Mode) -> Term {
    match m.ty() {
        ty if !ty.contains(Type::is_collection) => Term::prim(
            if mode == Mode::Null { Prim::Same } else { Prim::Eq },
            [m.clone(), n.clone()],
        ),
        Type::Record(fields) => {
            Term::all(fields.labels().map(|l| same(&m.project(l), &n.project(l), mode)))
        }
        Type::Option(_) => both_options(m, n, [true, false], &|a, b| same(a, b, mode)),
        Type::Sum(_) => m.beside(n, |_| Term::bool(false), |a, b, _| same(a, b, mode)),
        ty if ty.is_bag() && ty.inner().contains(Type::is_collection) => same_counts(m, n, mode),
        _ => m.except(n).is_empty_test().and(&n.except(m).is_empty_test()),
    }
}

/// Whether each element has as many copies in one bag as in the other. `except all` would say it
/// in fewer words, but has no SQL for elements that hold collections.
fn same_counts(m: &Term, n: &Term, mode: Mode) -> Term {
    let [x, y] = ["x", "y"].map(|x| fresh_for(x, &[m, n]));
    let is_copy = same(&Term::var(&x, m.ty().inner()), &Term::var(&y, m.ty().inner()), mode);
    let copies = |bag: &Term| is_copy.selecting(&Term::record([]), &y, bag).count(mode);
    let differs = Term::prim(Prim::Ne, [copies(m), copies(n)]);
    m.count(mode).equals(&n.count(mode)).and(&differs.for_some(&x, m).negated())
}

/// Compares two options: `if_first_none` is for when the second is none, and for when it is not.
fn both_options(
    m: &Term,
    n: &Term,
    if_first_none: [bool; 2],
    compare: &dyn Fn(&Term, &Term) -> Term,
) -> Term {
    let [a, b] = ["a", "b"].map(|x| fresh_for(x, &[m, n]));
    let payloads = compare(&Term::var(&a, m.ty().inner()), &Term::var(&b, n.ty().inner()));
    let first_none = n.case(&Term::bool(if_first_none[0]), &b, &Term::bool(if_first_none[1]));
    m.case(&first_none, &a, &n.case(&Term::bool(false), &b, &payloads))
}

/// A total order on values without collections, in which a missing value comes first.
fn precedes(m: &Term, n: &Term, system: &System) -> Term {
    let only_first_is_null = || m.is_null_test().and(&n.is_null_test().negated());
    match m.ty() {
        Type::Record(fields) => {
            let by_fields = fields.iter().rev().fold(Term::bool(false), |later, (label, _)| {
                let (a, b) = (m.project(label), n.project(label));
                precedes(&a, &b, system).or(&same(&a, &b, system.mode).and(&later))
            });
            if system.may_be_null_record(m) {
                only_first_is_null().or(&by_fields)
            } else {
                by_fields
            }
        }
        Type::Option(_) => both_options(m, n, [false, true], &|a, b| precedes(a, b, system)),
        Type::Sum(_) => {
            m.beside(n, |side| Term::bool(side == Side::Left), |a, b, _| precedes(a, b, system))
        }
        _ => {
            let less = Term::prim(Prim::Lt, [m.clone(), n.clone()]);
            if system.mode == Mode::Null { only_first_is_null().or(&less) } else { less }
        }
    }
}
