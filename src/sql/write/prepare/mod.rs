//! From a query to a normal form in which every source has SQL in the dialect.
//!
//! An outer join or group that has none is replaced by its definition ([`expand`]). For SQLite, or
//! to let PostgreSQL hash it, a source that reads earlier generators is made independent of them
//! ([`lift`]).

mod expand;
mod lift;

use super::Writer;
use crate::calculus::{Kind, Name, Prim, Term};
use crate::semantics::check::Checked;
use crate::semantics::nullable::Findings;
use crate::semantics::rewrite::{is_flat_query, normalise};
use crate::sql::Dialect;
use crate::support::error::{Error, Result};

impl Writer<'_> {
    pub(super) fn prepare(mut self, term: &Checked) -> Result<Checked> {
        self.mode = self.system(term).mode;
        let mut normal = self.writable(term.clone())?;
        if self.mode.has_nulls() {
            let unshared = unshare(&normal);
            let simpler = without_needless_tests(&unshared, &Findings::of(&unshared)?);
            normal = self.writable(Checked::confirm(&simpler)?)?;
        }
        if !is_flat_query(&normal) {
            return Err(not_flat());
        }
        Ok(normal)
    }

    /// Normalises, and replaces sources, until there is none left to replace.
    fn writable(self, mut term: Checked) -> Result<Checked> {
        loop {
            let normal = normalise(&term, &self.system(&term))?;
            let mut replaced = expand::expand_unwritable(&normal, self.dialect)?;
            if replaced.is_none() && (self.dialect == Dialect::Sqlite || self.is_shredded) {
                replaced = lift::lift_lateral(&normal, self.dialect)?;
            }
            match replaced {
                Some(replaced) => term = Checked::confirm(&replaced)?,
                None => return Ok(normal),
            }
        }
    }
}

pub fn not_flat() -> Error {
    Error::new("normalisation did not reach a flat query").help("`:norm` shows where it stopped")
}

/// The part of a generator's source that stands in FROM, which is all but an outer join's `on`.
fn in_from(source: &Term) -> &Term {
    match source.kind() {
        Kind::Outer(right, ..) => right,
        _ => source,
    }
}

fn mentions_any(term: &Term, variables: &[Name]) -> bool {
    variables.iter().any(|x| term.mentions(x))
}

/// Copies shared subterms, since the nullability analysis records what it finds for each node.
fn unshare(term: &Term) -> Term {
    term.map(unshare)
}

/// Drops the null tests on what can never be null.
fn without_needless_tests(term: &Term, findings: &Findings) -> Term {
    let simplified = || term.map(|part| without_needless_tests(part, findings));
    match term.kind() {
        Kind::IsNull(m) if findings.never_holds_null(m) => Term::bool(false),
        Kind::Prim(Prim::Same, sides) if sides.iter().all(|m| findings.never_holds_null(m)) => {
            Term::prim(Prim::Eq, simplified().parts())
        }
        _ => simplified(),
    }
}
