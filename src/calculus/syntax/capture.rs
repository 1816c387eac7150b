//! Renaming the binders that would hide a table, a definition or a built-in in printed text.

use super::print::is_ellipsis;
use crate::calculus::kind::call;
use crate::calculus::subst::{Names, fresh};
use crate::calculus::{Kind, Name, Term};

/// A call of a function with this name would be read as part of a `union` before it.
const ALL: &str = "all";

/// The tables, definitions and built-in functions that the text of `term` names.
fn globals(term: &Term) -> Names {
    fn go(term: &Term, names: &mut Names) {
        if matches!(term.kind(), Kind::Table(table) if table.collection != table.mode.tables()) {
            names.insert(call::STORED.into());
        }
        let name = match term.kind() {
            Kind::Table(table) => Some(table.name.clone()),
            _ if is_ellipsis(term) => None,
            Kind::Def(name, _) | Kind::Prelude(name) | Kind::Stored(_, name) => Some(name.clone()),
            Kind::Prim(prim, _) => Some(prim.name().into()),
            Kind::Aggregate(op, ..) => Some(op.fold.name().into()),
            Kind::Convert(collection, _) => Some(collection.conversion().into()),
            Kind::Operation(op, _) => Some(op.name().into()),
            Kind::Inject(side, _) => Some(side.constructor().into()),
            Kind::Outer(..) => Some(call::OUTER.into()),
            Kind::FullJoin(..) => Some(call::FULL_JOIN.into()),
            Kind::Fix(..) => Some(call::FIX.into()),
            Kind::Group(..) => Some(call::GROUP.into()),
            Kind::Union(..) | Kind::Except(..) | Kind::Intersect(..) => Some(ALL.into()),
            _ => None,
        };
        names.extend(name);
        term.kind().each_part(|_, part| go(part, names));
    }
    let mut names = Names::new();
    go(term, &mut names);
    names
}

/// Renames each binder that would capture a global name in the text. `marks` holds the ids of
/// some nodes, and gets those of the nodes that replace them.
pub fn avoid_capture(term: &Term, marks: &mut [usize]) -> Term {
    fn clashes(term: &Term, all: &Names) -> bool {
        let mut found = false;
        term.kind().each_part(|bound, part| {
            found = found || bound.iter().any(|x| all.contains(x)) || clashes(part, all)
        });
        found
    }
    fn go(term: &Term, all: &Names, renamed: &mut Vec<(Name, Name)>, marks: &mut [usize]) -> Term {
        let (mut binders, mut parts) = (Vec::new(), Vec::new());
        term.kind().each_part(|bound, part| {
            for x in bound {
                let captures = all.contains(x) && (x == ALL || globals(part).contains(x));
                let used = |y: &str| term.any(|m| binds_or_is(m, y));
                let taken =
                    |y: &str| all.contains(y) || renamed.iter().any(|r| r.1 == y) || used(y);
                let y = if captures { fresh(x, taken) } else { x.clone() };
                renamed.push((x.clone(), y.clone()));
                binders.push(y);
            }
            parts.push(go(part, all, renamed, marks));
            renamed.truncate(renamed.len() - bound.len());
        });
        let mut kind = term.kind().with_binders(binders);
        if let Kind::Var(x) = &mut kind
            && let Some((_, y)) = renamed.iter().rfind(|(old, _)| old == x)
        {
            *x = y.clone();
        }
        let result = term.with_kind(kind).with_parts(parts);
        for mark in marks.iter_mut().filter(|mark| **mark == term.id()) {
            *mark = result.id();
        }
        result
    }
    let all = globals(term);
    if clashes(term, &all) { go(term, &all, &mut Vec::new(), marks) } else { term.clone() }
}

fn binds_or_is(term: &Term, name: &str) -> bool {
    let mut found = matches!(term.kind(), Kind::Var(x) if x == name);
    term.kind().each_part(|bound, _| found |= bound.iter().any(|x| x == name));
    found
}
