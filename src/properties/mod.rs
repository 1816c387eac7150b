//! Seeded property tests over random terms. `TERTIUM_CASES` multiplies their number.
//!
//! `generate` makes a well-typed term and tables from a seed, and a property compares two ways to
//! an answer: for instance, that a term and its normal form have one value. A failure prints the
//! seed and the term. A property that sets some cases aside, such as terms that divide by zero,
//! ends with [`assert_checked`], so that it cannot pass by checking nothing.

mod certain;
mod engines;
mod explaining;
mod exploring;
mod generate;
mod null_collections;
mod planning;
mod proving;
mod reading;
mod rewriting;
mod searching;
mod strategies;
mod sums;
mod translations;
mod windows;

use crate::calculus::syntax::{Input, parse_term};
use crate::calculus::tables::Table;
use crate::calculus::{Mode, Name, NullCollections, NullUnion, Term, Type, Value};
use crate::explain::routes::{Engine, Engines, Routes};
use crate::native::host::NativeHost;
use crate::semantics::check::{Checked, Scope, check};
use crate::semantics::eval::evaluate;
use crate::semantics::rewrite::{System, Trace, normalise};
use crate::semantics::translate::check_at;
use crate::session::Session;
use crate::session::host::Host;
use crate::support::error::{Cause, Result};
use crate::support::limits::{Watch, with_stack};
use fastrand::Rng;
use generate::Generator;
use std::sync::Arc;

pub struct Case {
    pub seed: u64,
    pub mode: Mode,
    pub scope: Scope,
    pub term: Checked,
    watch: Watch,
    attached: Option<Arc<dyn Engine>>,
}

impl Case {
    pub fn new(seed: u64, mode: Mode, scope: Scope, unchecked: &Term) -> Case {
        let checked = check(unchecked, mode, &scope)
            .unwrap_or_else(|error| panic!("seed {seed}, {mode}: {unchecked}\n{error}"));
        Case { seed, mode, scope, term: checked.term, watch: Watch::default(), attached: None }
    }

    /// The value of `term` on this case's tables; `None` if a primitive fails.
    pub fn value_of(&self, term: &Checked) -> Option<Value> {
        match evaluate(term, &self.scope.tables, &Watch::default()) {
            Err(error) if error.cause != Cause::Undefined => panic!("{self}: {error}"),
            result => result.ok(),
        }
    }

    pub fn value(&self) -> Option<Value> {
        self.value_of(&self.term)
    }

    pub fn routes(&self) -> Routes<'_> {
        Routes {
            term: &self.term,
            mode: self.mode,
            scope: &self.scope,
            engines: self,
            watch: &self.watch,
        }
    }

    fn system(&self) -> System<'_> {
        System::new(&self.term, self.mode, &self.scope, &self.watch)
    }

    pub fn normal_form(&self, term: &Checked) -> Checked {
        self.expect(normalise(term, &self.system()))
    }

    /// The steps of normalisation by some variant of the rules; `None` if they meet a limit.
    pub fn trace(&self, variant: fn(System) -> System) -> Option<Trace> {
        match Trace::new(&self.term, &variant(self.system()), &self.scope.tables) {
            Err(error) if error.is_cut_short() => None,
            result => Some(self.expect(result)),
        }
    }

    /// `term`, checked afresh at the type `ty`.
    pub fn retyped(&self, term: &Term, ty: &Type, mode: Mode) -> Checked {
        self.expect(check_at(term, ty, mode, &self.scope)).term
    }

    pub fn expect<T>(&self, result: Result<T>) -> T {
        result.unwrap_or_else(|error| panic!("{self}\n{error}"))
    }
}

impl Engines for Case {
    fn scratch(&self, tables: &[(Name, &Table)], watch: &Watch) -> Result<Box<dyn Engine>> {
        NativeHost.scratch_engine(tables, watch)
    }

    fn attached(&self) -> Option<&dyn Engine> {
        self.attached.as_deref()
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let reading = self.scope.tables.null_union.name();
        write!(f, "seed {}, {} mode, {reading}: {}", self.seed, self.mode, self.term)
    }
}

pub fn parsed(text: &str) -> Term {
    parse_term(Input::new(text)).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

/// The tables and definitions that `script` declares.
pub fn scope(script: &str) -> Scope {
    let mut session = Session::new();
    session.run(script).unwrap();
    session.scope
}

/// Fails unless a property checked at least `floor` of `what`. Each floor is a little under the
/// count with the default number of cases, which `--nocapture` shows.
#[track_caller]
pub fn assert_checked(what: &str, checked: usize, floor: usize) {
    println!("checked {checked} {what}");
    assert!(checked >= floor, "only {checked} {what} were checked, not {floor}");
}

pub fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|text| text.parse().unwrap())
}

/// Runs `test` on `n` seeds, each with a generator of random numbers that starts from it.
pub fn for_seeds(n: u64, mut test: impl FnMut(u64, &mut Rng)) {
    let seeds = 0..n * setting("TERTIUM_CASES").unwrap_or(1);
    with_stack(|| seeds.for_each(|seed| test(seed, &mut Rng::with_seed(seed))));
}

/// Runs `test` on `n` cases that use null collections, under each reading of them.
pub fn for_null_collections(n: u64, make: fn(&mut Generator) -> Term, mut test: impl FnMut(&Case)) {
    for_seeds(n, |seed, _| {
        let mode = [Mode::Null, Mode::Sql][(seed % 2) as usize];
        let mut generator = Generator::new(seed, mode);
        generator.has_null_collections = true;
        let scope = generator.scope();
        let mut cases = (0..).map(|_| Case::new(seed, mode, scope.clone(), &make(&mut generator)));
        let mut case = cases.find(|case| !NullCollections::of(&case.term).is_empty()).unwrap();
        for reading in NullUnion::ALL {
            case.scope.tables.null_union = reading;
            test(&case);
        }
    });
}

/// Runs `test` on `n` cases that may read a table of sums, and some of which have null collections.
pub fn for_stored_sums(n: u64, mut test: impl FnMut(&Case)) {
    for_seeds(n, |seed, _| {
        let mode = Mode::ALL[(seed % 4) as usize];
        let mut generator = Generator::new(seed, mode);
        let mut scope = generator.scope();
        generator.add_table_of_sums(&mut scope);
        generator.has_sums = true;
        generator.has_null_collections = mode.has_nulls() && seed % 3 == 0;
        test(&Case::new(seed, mode, scope, &generator.any_query()));
    });
}

/// Runs `test` on `n` cases in each of `modes`, and on a quarter as many that may have sums.
pub fn for_cases(
    n: u64,
    modes: &[Mode],
    make: fn(&mut Generator) -> Term,
    mut test: impl FnMut(&Case),
) {
    for_seeds(n, |seed, _| {
        for &mode in modes {
            for has_sums in [false, true].into_iter().take(if seed % 4 == 3 { 2 } else { 1 }) {
                let mut generator = Generator::new(seed * 4 + mode as u64, mode);
                generator.has_sums = has_sums;
                let scope = generator.scope();
                test(&Case::new(seed, mode, scope, &make(&mut generator)));
            }
        }
    });
}
