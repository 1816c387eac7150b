//! Normalisation: the paper's rewrite rules and our completions, under one strategy. [`rules`]
//! lists them, and the other files have one match arm for each.
//!
//! ```text
//!                  {y + 1 | y <- {r.x | r <- t}}
//! for-for        ⇝ bigunion{{y + 1 | y <- {r.x}} | r <- t}
//! for-singleton  ⇝ {r.x + 1 | r <- t}
//! ```

mod bags;
mod candidates;
mod completions;
mod flatten;
mod normal_form;
mod null_collections;
mod paper;
mod rules;
mod sql_operators;
mod strategy;
mod trace;

pub use flatten::same;
pub use normal_form::{Branch, Generator, branches, is_flat_query};
pub use rules::{Origin, Rule};
pub use strategy::normalise;
pub use trace::{Step, Trace, Verdict};

use crate::calculus::subst::Names;
use crate::calculus::{Kind, Mode, NullCollections, NullRecords, NullUnion, Term};
use crate::semantics::check::Scope;
use crate::semantics::translate::{check_at, handlers};
use crate::support::error::Result;
use crate::support::limits::Watch;

/// Which rules are in force.
#[derive(Clone)]
pub struct System<'a> {
    /// One of the paper's three.
    pub mode: Mode,
    null_records: NullRecords,
    null_collections: NullCollections,
    null_union: NullUnion,
    /// False to use the rules that null collections break on those too.
    has_side_conditions: bool,
    /// `Rule::IfSplit` or `Rule::IfSplitNull`. Using the first in null mode is the mistake that
    /// the paper warns of.
    split: Rule,
    handle_side: HandleSide<'a>,
    /// Variables that stand for any term, as the paper's M and N do, and so are left as they are.
    metavariables: Names,
    pub watch: &'a Watch,
}

/// Which of the paper's two desugarings a `handle` gets.
#[derive(Clone, Copy)]
enum HandleSide<'a> {
    /// It calls the prelude, so it is checked in this scope.
    Host(&'a Scope),
    Database,
}

impl<'a> System<'a> {
    /// The rules for `query`, which was checked in `mode`.
    pub fn new(query: &Term, mode: Mode, scope: &'a Scope, watch: &'a Watch) -> System<'a> {
        let mode = handlers::result_mode(query, mode);
        System {
            null_union: scope.tables.null_union,
            ..System::with(query, mode, HandleSide::Host(scope), watch)
        }
    }

    /// The rules on the way to SQL. A handler runs on the database, and brings nulls with it.
    pub fn for_database(query: &Term, mode: Mode, watch: &'a Watch) -> System<'a> {
        let mode = if query.any(handlers::is_handle) { Mode::Null } else { mode };
        System::with(query, mode, HandleSide::Database, watch)
    }

    fn with(query: &Term, mode: Mode, handle_side: HandleSide<'a>, watch: &'a Watch) -> System<'a> {
        let split = if mode.has_nulls() { Rule::IfSplitNull } else { Rule::IfSplit };
        let null_records =
            if mode.has_nulls() { NullRecords::of(query) } else { NullRecords::default() };
        System {
            mode: mode.calculus(),
            null_records,
            null_collections: NullCollections::of(query),
            null_union: NullUnion::default(),
            has_side_conditions: true,
            split,
            handle_side,
            metavariables: Names::new(),
            watch,
        }
    }

    /// The side condition of the rules that null collections break.
    fn is_whole(&self, m: &Term) -> bool {
        !self.has_side_conditions || !self.null_collections.may_have_more(m)
    }

    /// The same rules without that side condition.
    pub fn unrestricted(self) -> System<'a> {
        System { has_side_conditions: false, ..self }
    }

    /// The same rules for an open term that the user typed.
    pub fn over(self, term: &Term) -> System<'a> {
        System { metavariables: term.free_vars(), ..self }
    }

    fn is_metavariable(&self, term: &Term) -> bool {
        matches!(term.kind(), Kind::Var(x) if self.metavariables.contains(x))
    }

    /// The side condition of the rules that take a record apart.
    fn may_be_null_record(&self, m: &Term) -> bool {
        !matches!(m.kind(), Kind::Record(_)) && self.null_records.contains(m.ty())
    }

    /// The same rules with plain NRC's split of `if`.
    pub fn two_valued(self) -> System<'a> {
        System { split: Rule::IfSplit, ..self }
    }

    fn desugar(&self, handle: &Term) -> Result<Term> {
        match self.handle_side {
            HandleSide::Host(scope) => {
                let desugared =
                    check_at(&handlers::host_side(handle)?, handle.ty(), Mode::Opt, scope)?;
                Ok(Term::clone(&desugared.term))
            }
            HandleSide::Database => handlers::database_side_with_options(handle),
        }
    }

    /// Plain NRC has no rule for `if null`, so there such an `if` between sets is split too.
    fn splits_null(&self, term: &Term) -> bool {
        self.split == Rule::IfSplit
            && term.ty().is_collection()
            && matches!(term.kind(), Kind::If(l, _, n) if l.is_null() && !n.is_empty_literal())
    }

    /// What `rule` rewrites `term` to, if it applies at the top of that.
    fn contract(&self, rule: Rule, term: &Term) -> Result<Option<Term>> {
        if rule.info().origin == Origin::NullCollections {
            return null_collections::contract(rule, term, self);
        } else if null_collections::stays_whole(term, self) {
            return Ok(None);
        }
        for contract in
            [paper::contract, completions::contract, bags::contract, sql_operators::contract]
        {
            if let Some(result) = contract(rule, term, self)? {
                return Ok(Some(result));
            }
        }
        Ok(None)
    }
}
