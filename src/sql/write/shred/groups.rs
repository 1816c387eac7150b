//! Groups in a nested result. Their rows are a collection, and so can be no part of a key.

use crate::calculus::kind::{KEY, ROWS};
use crate::calculus::subst::Supply;
use crate::calculus::{Kind, Name, Prim, Term};
use crate::semantics::grouping::{as_group, is_in_key};
use crate::semantics::rewrite::{Branch, Generator};
use crate::sql::write::paths::paths;
use crate::sql::write::{VALUE, grouped};
use crate::support::error::Result;
use std::slice::from_ref;

const OUTER: Name = Name::new_static("parent");
const INNER: Name = Name::new_static("own");

/// `child`, reading only the keys of the groups that `parent` ranges over: it looks their rows up
/// again. The parent keeps its groups, and so its GROUP BY.
pub fn without_groups(mut child: Term, parent: &Branch) -> Term {
    for Generator { guard: _, variable: g, source } in parent.generators.iter().rev() {
        let Some(Kind::Group(rows, key)) = as_group(source).map(Term::kind) else { continue };
        let group = match key {
            None => Term::record([(ROWS, rows.clone())]),
            Some((x, key)) => {
                let own = Term::var(g, source.ty().inner()).field(&KEY);
                let (x, key) = key.apart_from(x, &[&own]);
                let is_member = Term::prim(Prim::Same, [key, own.clone()]);
                let members = is_member.selecting(&Term::var(&x, rows.ty().inner()), &x, rows);
                Term::record([(KEY, own), (ROWS, members)])
            }
        };
        child = child.subst(&group, g);
    }
    child
}

/// Groups that are made afresh for each key of a parent, as one grouping by both keys. That is one
/// GROUP BY, where the other is a scan for each parent. `None` if `branch` does not begin so.
///
/// ```text
/// k <- group(...), h <- group(S(k.key), f)
/// g <- group([(key: k.key, value: v) | k <- group(...), v <- S(k.key)],
///            fun(p) => (parent: p.key, own: f(p.value)))
/// ```
pub fn merge_groups(branch: &Branch) -> Result<Option<Term>> {
    let [outer, inner, later @ ..] = &branch.generators[..] else { return Ok(None) };
    let (Some(Kind::Group(_, Some(_))), Some(Kind::Group(rows, Some((x, key))))) =
        (as_group(&outer.source).map(Term::kind), as_group(&inner.source).map(Term::kind))
    else {
        return Ok(None);
    };
    let k = &outer.variable;
    let rest = Branch { generators: later.to_vec(), ..branch.clone() }.around(&branch.head);
    let reads_only_key = |m: &Term| paths(m, from_ref(k)).iter().all(is_in_key);
    if !inner.source.mentions(k) || !reads_only_key(&inner.source) || !reads_only_key(&rest) {
        return Ok(None);
    }
    let guarded = |body: Term, guard: &Option<Term>| guard.iter().fold(body, |m, l| m.only_if(l));
    let with_key = |key: Term| Term::record([(KEY, key)]);
    let mut names = Supply::avoiding(&branch.around(&branch.head));
    let [v, p, g, h] = ["v", "p", "g", "h"].map(|name| names.fresh(name));

    let outer_key = Term::var(k, outer.source.ty().inner()).field(&KEY);
    let pairs = Term::record([(KEY, outer_key), (VALUE, Term::var(&v, rows.ty().inner()))]);
    let pairs = guarded(pairs.mapped_over(&v, rows), &inner.guard)
        .for_each(k, &outer.source.converted(rows.ty().as_collection()?));
    let pair = Term::var(&p, pairs.ty().inner());
    let from_pair = [(x.clone(), pair.field(&VALUE)), (k.clone(), with_key(pair.field(&KEY)))];
    let both = Term::record([(OUTER, pair.field(&KEY)), (INNER, key.subst_all(&from_pair))]);
    let groups = grouped(&pairs, &p, &both).converted(branch.collection);

    let group = Term::var(&g, groups.ty().inner());
    let (keys, members) = (group.field(&KEY), group.field(&ROWS));
    let own_rows = pair.field(&VALUE).mapped_over(&p, &members);
    let rest = aggregating_pairs(&rest.rename(&h, &inner.variable), &h, &members, &p).subst_all(&[
        (k.clone(), with_key(keys.field(&OUTER))),
        (h, Term::record([(KEY, keys.field(&INNER)), (ROWS, own_rows)])),
    ]);
    Ok(Some(guarded(rest.for_each(&g, &groups), &outer.guard)))
}

/// `term` with each aggregate of `h.rows` taken over `pairs`, which has one pair for each row. Over
/// a set of their values it would no longer be one of GROUP BY's. `term` binds neither `h` nor `p`.
fn aggregating_pairs(term: &Term, h: &Name, pairs: &Term, p: &Name) -> Term {
    let term = term.map(|part| aggregating_pairs(part, h, pairs, p));
    match term.kind() {
        Kind::Aggregate(op, rows, x, body) if rows.is_path() && rows.mentions(h) => {
            let body = body.subst(&Term::var(p, pairs.ty().inner()).field(&VALUE), x);
            term.with_kind(Kind::Aggregate(*op, pairs.clone(), p.clone(), body))
        }
        _ => term,
    }
}
