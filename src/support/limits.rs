//! Every limit on input and work, so that runaway input is refused by name and never crashes.

use crate::support::error::{Cause, Error, Result};
use crate::support::wording::number;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Levels of brackets, binders and operators in a term, definitions included. A browser's stack is
/// small, and cannot be enlarged.
pub const NESTING: usize = if cfg!(target_family = "wasm") { 200 } else { 5_000 };
/// Parts of one type.
pub const TYPE_SIZE: usize = 20_000;
/// Steps that the checker may take, beyond a few for each part of the term itself.
pub const CHECKER_WORK: usize = 20_000_000;
/// Parts of a term under rewriting or translation, or brought in by functions' definitions.
pub const TERM_SIZE: usize = 1_000_000;
/// Subterms that the normaliser may visit.
pub const REWRITE_WORK: usize = 30_000_000;
/// Steps of a trace, each of which is evaluated and printed.
pub const TRACE_STEPS: usize = 10_000;
/// Parts of all the terms of a trace together.
pub const TRACE_SIZE: usize = 5_000_000;
/// Steps by the user's own rules on one path.
pub const OWN_STEPS: usize = if cfg!(target_family = "wasm") { 50 } else { 1_000 };
/// Terms of a reduction graph.
pub const GRAPH_TERMS: usize = 20_000;
/// Parts of all the terms that its edges lead to.
pub const GRAPH_WORK: usize = 50_000_000;
/// Bytes of a computed string.
pub const STRING_BYTES: usize = 16 << 20;
/// Steps of a recursion that add a row.
pub const ROUNDS: usize = 1_000_000;
/// Rounds of a recursion that `:stages` shows.
pub const SAMPLED_ROUNDS: usize = 8;
/// Those that it shows with `--all`, and through which `:why` follows a null.
pub const EXPLAINED_ROUNDS: usize = 100;
/// Bytes that one `regexp_replace` may search again, to find the longest of each match.
pub const REGEX_WORK: usize = 20_000_000;
/// Rows of a value that is kept as `it`.
pub const LAST_VALUE_ROWS: usize = 100_000;
/// Scripts that `:source` one another.
pub const SOURCE_DEPTH: usize = 16;
/// Entries of a select list, as in PostgreSQL.
pub const SQL_COLUMNS: usize = 1_664;
/// Rows of a truth table.
pub const TRUTH_ROWS: usize = 20_000;
/// Pairs of rows that `:why` and `:stages` count for one condition, beyond two for each row of the
/// largest table.
pub const PROBE_ROWS: usize = 500_000;
/// Judgements that the search for a counterexample may evaluate, unless told how far to go.
pub const SEARCH_WORK: usize = 6_000_000;
/// Those that it gives to one side on one database, if either side has a recursion.
pub const RECURSIVE_SEARCH_WORK: usize = 20_000;
/// The formulas that one attempt at a proof may make and look at: some tenths of a second.
pub const PROOF_WORK: usize = 8_000_000;
/// The completions that `:certain` tries, times the size of the query, its tables and its answer.
pub const COMPLETION_WORK: usize = 30_000_000;
/// Further ways in which it may read the values of one answer as stored nulls.
pub const MARKED_ROWS: usize = 200_000;
/// Bytes of a file that `tertium mark` reads.
pub const SUBMISSION_BYTES: usize = 256 << 10;
/// The default for the time that it gives one file.
pub const SUBMISSION_SECONDS: NonZeroUsize = NonZeroUsize::new(30).unwrap();
/// The default for the values (cells, rows and sets) in one result.
pub const RESULT_SIZE: usize = 16_000_000;
/// A query gets that limit for each so many rows of its longest table, and at least once.
pub const ROWS_PER_RESULT_SIZE: usize = 2_000_000;

/// Runs `work` on a stack that holds [`NESTING`] levels of any recursive walk.
#[cfg(feature = "native")]
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    const STACK_BYTES: usize = 256 << 20;
    stacker::maybe_grow(STACK_BYTES * 3 / 4, STACK_BYTES, work)
}

/// Without an operating system no stack can be added, so the caller's own must be large enough.
#[cfg(not(feature = "native"))]
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    work()
}

pub fn too_deep() -> Error {
    Error::stopped(format!("this is nested too deeply: the limit is {} levels", number(NESTING)))
}

pub fn too_large(what: &str) -> Error {
    Error::stopped(format!("{what} is too large: the limit is {} parts", number(TERM_SIZE)))
}

/// Stops a running statement from another thread or a signal handler.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    /// Makes the running statement end with an error. The session is kept.
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn clear(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    pub(crate) fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// A callback for progress messages from a long statement.
pub type Progress = Arc<dyn Fn(&str) + Send + Sync>;

/// What long-running work checks as it goes: Ctrl-C and the limit on results. It also carries
/// progress messages back.
#[derive(Clone)]
pub struct Watch {
    pub interrupt: Interrupt,
    pub result_size: usize,
    pub progress: Option<Progress>,
}

impl Default for Watch {
    fn default() -> Watch {
        Watch { interrupt: Interrupt::default(), result_size: RESULT_SIZE, progress: None }
    }
}

impl Watch {
    /// An error, if the statement has been interrupted.
    #[inline]
    pub fn poll(&self) -> Result<()> {
        if self.interrupt.is_raised() { Err(Error::stopped("interrupted")) } else { Ok(()) }
    }

    pub fn report(&self, doing: impl FnOnce() -> String) {
        if let Some(progress) = &self.progress {
            progress(&doing());
        }
    }

    /// With the limit for a query whose longest table has so many rows.
    pub fn for_table(&self, rows: usize) -> Watch {
        let shares = rows.div_ceil(ROWS_PER_RESULT_SIZE).max(1);
        Watch { result_size: self.result_size.saturating_mul(shares), ..self.clone() }
    }

    /// An error, if a result of `size` values is over the limit.
    pub fn admit(&self, size: usize) -> Result<()> {
        if size <= self.result_size {
            return Ok(());
        }
        let limit = number(self.result_size);
        let error = Error::new(format!("the result is too large: the limit is {limit} values"))
            .help(
                "is a join condition missing? If not, raise it with `:set limit N` or `--limit N`",
            );
        Err(Error { cause: Cause::ResultSize, ..error })
    }
}

#[test]
fn the_limit_grows_only_with_a_very_long_table() {
    let limit = |rows| Watch::default().for_table(rows).result_size / RESULT_SIZE;
    assert_eq!([0, 2_000_000, 2_000_001, 10_000_000].map(limit), [1, 1, 2, 5]);
}
