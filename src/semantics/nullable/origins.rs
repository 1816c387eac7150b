//! Where a null in some part of a term's value may come from, on any database.

use super::Findings;
use crate::calculus::kind::{KEY, LEFT};
use crate::calculus::syntax::show;
use crate::calculus::{Kind, Name, Term};
use crate::support::error::Result;
use crate::support::wording::abridge;
use std::collections::HashSet;
use std::slice::from_ref;

/// A part that makes a null, and does not only pass one on.
pub struct Origin {
    pub term: Term,
    /// For a table or a window, the column.
    column: Option<Name>,
}

impl Origin {
    pub fn reason(&self, source: &str) -> String {
        let text = abridge(show::as_written(&self.term, source), 60);
        match (self.term.kind(), &self.column) {
            (Kind::Table(table), Some(column)) => {
                format!("the column `{}.{column}` is nullable", table.name)
            }
            (Kind::Outer(..) | Kind::FullJoin(..), _) => {
                "an outer join pads a row that has no partner".into()
            }
            (_, Some(label))
                if let Some(call) = self.term.as_window().and_then(|(own, _)| own.call(label)) =>
            {
                format!("`{}` is null if its window has too few rows", call.function.name())
            }
            (Kind::Aggregate(..), _) => format!("`{text}` is null if it has no values"),
            (Kind::Const(_), _) if text.eq_ignore_ascii_case("null") => {
                "the query has a null in it".into()
            }
            _ => format!("`{text}` can give null"),
        }
    }
}

/// `path` has the labels that lead to the part, through any collections.
pub fn origins(term: &Term, path: &[Name]) -> Result<Vec<Origin>> {
    let mut search = Search { findings: Findings::of(term)?, seen: HashSet::new(), found: vec![] };
    search.follow(term, path, &[]);
    Ok(search.found)
}

struct Search {
    findings: Findings,
    seen: HashSet<(usize, Vec<Name>)>,
    found: Vec<Origin>,
}

impl Search {
    /// `env` has each variable with the term that it ranges over or stands for.
    fn follow(&mut self, term: &Term, path: &[Name], env: &[(&Name, &Term)]) {
        if !self.findings.may_hold_null(term) || !self.seen.insert((term.id(), path.to_vec())) {
            return;
        }
        let own = |column: Option<&Name>| Origin { term: term.clone(), column: column.cloned() };
        match (term.kind(), path) {
            (Kind::Var(x), _) => {
                if let Some(i) = env.iter().rposition(|(y, _)| *y == x) {
                    self.follow(env[i].1, path, &env[..i]);
                }
            }
            (Kind::Field(m, label), _) => self.follow(m, &[from_ref(label), path].concat(), env),
            (Kind::Record(_), [label, rest @ ..]) => self.follow(&term.project(label), rest, env),
            (Kind::Table(table), [column, rest @ ..]) => {
                let ty = table.schema.fields().and_then(|fields| fields.get(column));
                if ty.is_some_and(|ty| ty.is_option() || !rest.is_empty() || ty.is_collection()) {
                    self.found.push(own(Some(column)));
                }
            }
            (Kind::Record(_) | Kind::Table(_), []) => {}
            (Kind::For(x, m, n) | Kind::Let(x, m, n), _) => {
                self.follow(n, path, &[env, &[(x, m)]].concat());
            }
            (Kind::Fix(start, w, step), _) => {
                self.follow(start, path, env);
                self.follow(step, path, &[env, &[(w, term)]].concat());
            }
            (Kind::Outer(source, ..), _) => {
                self.found.push(own(None));
                self.follow(source, path, env);
            }
            (Kind::FullJoin(left, right, ..), [side, rest @ ..]) => {
                self.found.push(own(None));
                self.follow(if *side == LEFT { left } else { right }, rest, env);
            }
            (Kind::Group(rows, key), [part, rest @ ..]) => match key {
                Some((x, key)) if *part == KEY => {
                    self.follow(key, rest, &[env, &[(x, rows)]].concat());
                }
                _ => self.follow(rows, rest, env),
            },
            (Kind::Where(_, m) | Kind::Except(_, m, _) | Kind::Def(_, m), _) => {
                self.follow(m, path, env);
            }
            (_, [label, rest @ ..]) if let Some((window, rows)) = term.as_window() => {
                let Some(call) = window.call(label) else { return self.follow(rows, rest, env) };
                if call.function.fixed_type().is_some() {
                    return;
                } else if call.default.is_none() && !call.finds_a_row() {
                    self.found.push(own(Some(label)));
                }
                for field in call.input.iter().chain(&call.default) {
                    self.follow(rows, from_ref(field), env);
                }
            }
            (Kind::Handle(..), _) => {}
            (Kind::Aggregate(..), _) => self.found.push(own(None)),
            (kind, _) => {
                let (before, mut parts) = (self.found.len(), term.parts());
                // A condition's null takes a branch, and goes no further.
                parts.drain(..usize::from(matches!(kind, Kind::If(..))));
                let is_passed_on = parts.iter().any(|part| self.findings.may_hold_null(part));
                for part in &parts {
                    self.follow(part, path, env);
                }
                // A null without a place is one that SQL's reader wrote for the nearest part with one.
                for origin in &mut self.found[before..] {
                    if origin.term.is_null() && origin.term.span().is_none() {
                        *origin = own(None);
                    }
                }
                if !is_passed_on {
                    self.found.push(own(None));
                }
            }
        }
    }
}
