//! Normalisation: the paper's rewrite rules, our completions and the user's own. [`rules`] lists
//! them, and the files beside it have one match arm for each. A strategy only chooses among redexes.
//!
//! ```text
//!                  {y + 1 | y <- {r.x | r <- t}}
//! for-for        ⇝ bigunion{{y + 1 | y <- {r.x}} | r <- t}
//! for-singleton  ⇝ {r.x + 1 | r <- t}
//! ```

mod appendix;
mod bags;
mod candidates;
mod completions;
mod flatten;
mod graph;
mod normal_form;
mod null_collections;
mod options;
mod own;
mod paper;
mod redexes;
mod rules;
mod seen;
mod sql_operators;
mod step;
mod strategy;
mod sums;
mod trace;
mod usual;

pub use appendix::{Ending, in_paper};
pub use flatten::same;
pub use graph::{Disagreement, Edge, Graph};
pub use normal_form::{Branch, Generator, branches, is_flat_query};
pub use options::{Options, Strategy};
pub use own::{Metavariable, OwnRule};
pub use redexes::{Redex, redexes};
pub use rules::{Origin, Rule};
pub use step::Step;
pub use strategy::normalise;
pub use trace::{Path, Trace, Verdict};

use crate::calculus::prim::Risk;
use crate::calculus::subst::Names;
use crate::calculus::{Kind, Mode, Name, NullCollections, NullRecords, NullUnion, Term};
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
    options: Options,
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
            ..System::on_side(query, mode, HandleSide::Host(scope), watch)
        }
    }

    /// The rules on the way to SQL. A handler runs on the database, and brings nulls with it.
    pub fn for_database(query: &Term, mode: Mode, watch: &'a Watch) -> System<'a> {
        let mode = if query.any(handlers::is_handle) { Mode::Null } else { mode };
        System::on_side(query, mode, HandleSide::Database, watch)
    }

    fn on_side(
        query: &Term,
        mode: Mode,
        handle_side: HandleSide<'a>,
        watch: &'a Watch,
    ) -> System<'a> {
        let null_records =
            if mode.has_nulls() { NullRecords::of(query) } else { NullRecords::default() };
        System {
            mode: mode.calculus(),
            null_records,
            null_collections: NullCollections::of(query),
            null_union: NullUnion::default(),
            options: Options::default(),
            handle_side,
            metavariables: Names::new(),
            watch,
        }
    }

    /// The side condition of the rules that null collections break.
    fn is_whole(&self, m: &Term) -> bool {
        self.options.is_unrestricted || !self.null_collections.may_have_more(m)
    }

    /// Whether `m` cannot fail.
    fn is_total(&self, m: &Term) -> bool {
        m.risk_given(self.metavariables.iter().cloned()) == Risk::Total
    }

    pub fn with(self, options: Options) -> System<'a> {
        System { options, ..self }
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

    /// The rule that splits an `if` between collections.
    fn split(&self) -> Rule {
        let has_nulls = self.mode.has_nulls() && !self.options.is_two_valued;
        if has_nulls { Rule::IfSplitNull } else { Rule::IfSplit }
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
        self.split() == Rule::IfSplit
            && term.ty().is_collection()
            && matches!(term.kind(), Kind::If(l, _, n) if l.is_null() && !n.is_empty_literal())
    }

    /// `term` over new parts. Unions stay flat, and to the paper `where` is only a kind of `if`.
    fn rebuilt(&self, term: &Term, parts: Vec<Term>) -> Term {
        let is_union = |m: &Term| matches!(m.kind(), Kind::Union(..));
        match (term.kind(), &parts[..]) {
            (Kind::If(..), [l, m, n]) if self.options.is_paper && n.is_empty_literal() => {
                m.only_if(l)
            }
            (Kind::Union(..), _) if parts.iter().any(is_union) => Term::union(term.ty(), parts),
            _ if parts.iter().map(Term::id).eq(term.parts().iter().map(Term::id)) => term.clone(),
            _ => term.with_parts(parts),
        }
    }

    /// [`System::rebuilt`] throughout, as a substitution needs.
    fn tidied(&self, term: &Term) -> Term {
        self.rebuilt(term, term.parts().iter().map(|part| self.tidied(part)).collect())
    }

    /// The steps at the top of `term`. `is_ready` is asked of each rule, with the number of parts
    /// that the usual strategy makes normal first.
    fn steps(
        &self,
        term: &Term,
        is_ready: impl Fn(Rule, usize) -> bool,
    ) -> impl Iterator<Item = Result<Step>> {
        let Options { is_paper, without, own, .. } = &self.options;
        let step = |rule: Option<Rule>, name: Name, result: Result<Option<Term>>| {
            let step = |result: Term| {
                let result = if *is_paper { self.tidied(&result) } else { result };
                Step { rule, name, redex: term.clone(), result }
            };
            Some(result.transpose()?.map(step))
        };
        let own = own.iter().filter_map(move |rule| match self.handle_side {
            HandleSide::Host(scope) if rule.mode.calculus() == self.mode => {
                step(None, rule.name.clone(), rule.contract(term, scope))
            }
            _ => None,
        });
        let listed = candidates::candidates(term).iter().filter_map(move |&(rule, awaited)| {
            if !is_ready(rule, awaited)
                || without.contains(&rule)
                || *is_paper && !rule.is_in_paper()
            {
                return None;
            }
            step(Some(rule), Name::new_static(rule.name()), self.contract(rule, term))
        });
        own.chain(listed)
    }

    /// What `rule` rewrites `term` to, if it applies at the top of that.
    fn contract(&self, rule: Rule, term: &Term) -> Result<Option<Term>> {
        if rule.info().origin == Origin::NullCollections {
            return null_collections::contract(rule, term, self);
        } else if rule.info().origin == Origin::Sums {
            return sums::contract(rule, term);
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
