//! Running a plan. The operators that take in a whole collection have a file each, and are fed by
//! [`batch`]. This file evaluates a plan for one row, and emits a collection element by element.

mod aggregate;
mod batch;
mod fixpoint;
mod gather;
mod group;
mod hash_join;
mod index;
mod limit;
mod membership;
mod pipeline;
mod sort;
mod window;

pub use aggregate::is_sum_of_floats;

use super::tree::{Layout, Memo, Plan, Register, ShortCircuit, Stream};
use super::vector::Vector;
use crate::calculus::operation::Ties;
use crate::calculus::tables::Table;
use crate::calculus::{Collection, Handler, Operation, Prim, Value};
use crate::support::error::{Error, Result};
use crate::support::limits::Watch;
use crate::support::parallel;
use crate::support::wording::count;
use batch::Frame;
use foldhash::HashMap;
use index::Groups;
use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Ctrl-C is looked for after so many rows.
const ROWS_PER_POLL: usize = 1 << 16;

/// How the work is divided. No answer depends on it.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// The most rows in a batch.
    pub batch: usize,
    pub threads: usize,
    /// Fewer batches than this are not worth a thread.
    pub least_share: usize,
}

impl Default for Tuning {
    fn default() -> Tuning {
        Tuning { batch: 2_048, threads: parallel::cores(), least_share: 8 }
    }
}

/// Why a run that failed might succeed if it were more careful.
#[derive(Clone, Copy, Default)]
pub struct RetryFlags {
    /// The failure came from a [`Plan::Speculative`].
    pub speculation_failed: bool,
    /// The values of one batch were over the limit together.
    pub batch_too_large: bool,
}

/// Whether a consumer of elements wants more.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Continue,
    Break,
}

impl ShortCircuit {
    /// What to do once a test on a collection is decided.
    fn flow(self) -> Flow {
        match self {
            ShortCircuit::Allowed => Flow::Break,
            ShortCircuit::Forbidden => Flow::Continue,
        }
    }
}

type Sink<'s> = &'s mut dyn FnMut(&mut Executor, Value) -> Result<Flow>;

/// Counts the values that an operator takes in on all threads, so that a mistaken cross product is
/// refused.
struct Budget<'a> {
    watch: &'a Watch,
    /// So many values do not count towards the limit.
    exempt: usize,
    spent: AtomicUsize,
}

impl Budget<'_> {
    fn spend(&self, values: usize) -> Result<()> {
        self.admit(values)?;
        self.admit(self.spent.fetch_add(values, Ordering::Relaxed).saturating_add(values))
    }

    fn admit(&self, values: usize) -> Result<()> {
        self.watch.admit(values.saturating_sub(self.exempt))
    }
}

#[derive(Clone)]
struct Binding {
    value: Value,
    /// A row of the table. `None` for the missing row of an outer join.
    row: Option<usize>,
    /// How often the register has changed, which tells a memo whether it still holds.
    version: u64,
}

#[derive(Clone)]
pub struct Executor<'a> {
    watch: &'a Watch,
    tuning: Tuning,
    registers: Vec<Binding>,
    memos: Vec<Option<(u64, Arc<dyn Any + Send + Sync>)>>,
    /// For the memo of each [`Plan::Memoized`], the keys so far and the result for each.
    results: HashMap<usize, (Groups, Vector)>,
    rows_seen: usize,
    largest_table: usize,
    has_recursion: bool,
    pub retry_flags: RetryFlags,
    pub ties: Ties,
}

impl<'a> Executor<'a> {
    pub fn new(layout: &Layout, tuning: Tuning, watch: &'a Watch) -> Executor<'a> {
        Executor {
            watch,
            tuning,
            registers: vec![
                Binding { value: Value::Null, row: None, version: 0 };
                layout.registers
            ],
            memos: vec![None; layout.memos],
            results: HashMap::default(),
            rows_seen: 0,
            largest_table: layout.largest_table,
            has_recursion: layout.has_recursion,
            retry_flags: RetryFlags::default(),
            ties: Ties::ByValue,
        }
    }

    /// A copy for one of several threads, which starts no more of them.
    fn fork(&self) -> Executor<'a> {
        Executor { tuning: Tuning { threads: 1, ..self.tuning }, ..self.clone() }
    }

    /// For work on the way to a result, where as many values as a table has are free.
    fn budget(&self) -> Budget<'a> {
        self.budget_beyond(self.largest_table)
    }

    fn budget_beyond(&self, exempt: usize) -> Budget<'a> {
        Budget { watch: self.watch, exempt, spent: AtomicUsize::new(0) }
    }

    #[inline]
    fn count_rows(&mut self, rows: usize) -> Result<()> {
        self.rows_seen += rows;
        if self.rows_seen % ROWS_PER_POLL < rows {
            self.watch.report(|| format!("looked at {}", count(self.rows_seen, "row")));
            self.watch.poll()?;
        }
        Ok(())
    }

    fn bind(&mut self, register: Register, value: Value) {
        let binding = &mut self.registers[register];
        let is_same = match (&value, &binding.value) {
            (Value::Set(new), Value::Set(old)) => new.as_bag().is_same(old.as_bag()),
            (Value::Bag(new), Value::Bag(old)) => new.is_same(old),
            (new, old) => new.base().is_some() && new.is_identical(old),
        };
        binding.version += u64::from(!is_same);
        binding.value = value;
    }

    fn cached<T: Any + Send + Sync>(
        &mut self,
        memo: &Memo,
        compute: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Arc<T>> {
        // Versions only grow, so their sum changes whenever one of them does.
        let stamp = memo.inputs.iter().map(|&register| self.registers[register].version).sum();
        if let Some((computed_at, found)) = &self.memos[memo.id]
            && *computed_at == stamp
        {
            return found.clone().downcast().map_err(|_| Error::internal("two plans share a memo"));
        }
        let computed = Arc::new(compute(self)?);
        self.memos[memo.id] = Some((stamp, computed.clone()));
        Ok(computed)
    }

    #[inline]
    pub fn value(&mut self, plan: &Plan) -> Result<Value> {
        match plan {
            Plan::Const(value) => Ok(value.clone()),
            Plan::Cell { rows, column, cursor, .. } => Ok(self.registers[*cursor]
                .row
                .map_or(Value::Null, |row| rows.columns[*column].get(row))),
            _ => self.compute(plan),
        }
    }

    fn compute(&mut self, plan: &Plan) -> Result<Value> {
        Ok(match plan {
            Plan::Const(_) | Plan::Cell { .. } => self.value(plan)?,
            Plan::Var(register) => self.registers[*register].value.clone(),
            Plan::Padded { cursor, row, missing } => match self.registers[*cursor].row {
                Some(_) => self.value(row)?,
                None => missing.clone(),
            },
            Plan::AsOptions(stored, schema) => Table::explicit(&self.value(stored)?, schema)?,
            Plan::Prim(f, args) => match &args[..] {
                [m] => f.apply(&[self.value(m)?])?,
                [m, n] => match self.value(m)? {
                    Value::Bool(true) if *f == Prim::Or => Value::TRUE,
                    Value::Bool(false) if *f == Prim::And => Value::FALSE,
                    left => f.apply(&[left, self.value(n)?])?,
                },
                _ => f.apply(&args.iter().map(|m| self.value(m)).collect::<Result<Vec<_>>>()?)?,
            },
            Plan::Record(fields) => {
                let mut record: Arc<[Value]> = fields.iter().map(|_| Value::Null).collect();
                let values = Arc::get_mut(&mut record)
                    .ok_or_else(|| Error::internal("a new record is shared"))?;
                for (position, field) in fields {
                    values[*position] = self.value(field)?;
                }
                Value::Record(record)
            }
            Plan::Field(record, position) => match self.value(record)? {
                Value::Null => Value::Null,
                record => record
                    .as_record()?
                    .get(*position)
                    .ok_or_else(|| record.unexpected("a wider record"))?
                    .clone(),
            },
            Plan::IsNull(m) => Value::Bool(self.value(m)?.is_null()),
            Plan::Inject(side, m) => Value::inject(*side, self.value(m)?),
            Plan::Some(m) => Value::some(self.value(m)?),
            Plan::If(_) | Plan::Case(..) | Plan::Match(..) | Plan::Let(..) => {
                let branch = self.branch(plan)?;
                self.value(branch)?
            }
            Plan::Gather(collection, _) | Plan::Fix(collection, ..) => {
                self.gather(plan, *collection)?
            }
            Plan::AsBag(set) => Collection::Bag.of(self.value(set)?.elements()?.cloned()),
            Plan::Empty(collection, short_circuit) => {
                let mut is_empty = true;
                self.emit(collection, &mut |_, _| {
                    is_empty = false;
                    Ok(short_circuit.flow())
                })?;
                Value::Bool(is_empty)
            }
            Plan::In(parts, short_circuit) => self.scanned_in(parts, *short_circuit)?,
            Plan::HashedIn(parts, element, memo) => self.hashed_in(parts, element, memo)?,
            Plan::Except(collection, sides) => {
                let (left, right) = (self.value(&sides[0])?, self.value(&sides[1])?);
                match collection {
                    Collection::Set => Value::Set(left.as_set()?.except(right.as_set()?)),
                    Collection::Bag => Value::Bag(left.as_bag()?.except_all(right.as_bag()?)),
                }
            }
            Plan::Intersect(collection, sides) => {
                let (left, right) = (self.value(&sides[0])?, self.value(&sides[1])?);
                match collection {
                    Collection::Set => Value::Set(left.as_set()?.intersect(right.as_set()?)),
                    Collection::Bag => Value::Bag(left.as_bag()?.intersect_all(right.as_bag()?)),
                }
            }
            Plan::Aggregate(reducer, inputs) => self.aggregate(reducer, inputs)?,
            Plan::Group(collection, pairs) => self.groups(pairs, *collection)?,
            Plan::SingleGroup(rows) => {
                Collection::Set.of([Value::Record([self.value(rows)?].into())])
            }
            Plan::Operation(op, args, bag) if let Operation::Limit(order, kept) = &**op => {
                let rows = self.first(&args[0], order, kept.end, bag.inner(), self.ties)?;
                Collection::Bag.of(rows.into_values().into_iter().skip(kept.start))
            }
            Plan::Operation(op, args, bag) if let Operation::Window(window) = &**op => {
                Collection::Bag.of(self.window(window, &args[0], bag.inner())?.into_values())
            }
            Plan::Operation(op, args, first)
                if self.ties == Ties::ScanOrder && op.breaks_ties() =>
            {
                op.on_rows(self.scan_order(&args[0])?.into_values(), first.inner())?
            }
            Plan::Operation(op, args, first) => {
                let args = args.iter().map(|m| self.value(m)).collect::<Result<Vec<_>>>()?;
                op.apply(&args, first, self.watch)?
            }
            Plan::Cached(plan, memo) => {
                (*self.cached(memo, |executor| executor.value(plan))?).clone()
            }
            Plan::Memoized(plan, cells, memo) => {
                self.memoized(plan, cells, memo, &Frame::single())?.get(0)
            }
            Plan::At(plan, span) => self.value(plan).map_err(|error| error.at(*span))?,
            Plan::Speculative(plan) => {
                self.value(plan).inspect_err(|_| self.retry_flags.speculation_failed = true)?
            }
        })
    }

    /// The part of an `if`, `case` or `let` that gives its value, with any variable bound.
    fn branch<'p>(&mut self, plan: &'p Plan) -> Result<&'p Plan> {
        Ok(match plan {
            Plan::If(parts) => &parts[if self.value(&parts[0])?.holds()? { 1 } else { 2 }],
            Plan::Match(registers, parts) => {
                let sum = self.value(&parts[0])?;
                let (side, payload) = sum.as_sum()?;
                self.bind(side.of(*registers), payload.clone());
                &parts[1 + side as usize]
            }
            Plan::Case(register, parts) => match self.value(&parts[0])?.as_option()? {
                Some(payload) => {
                    self.bind(*register, payload.clone());
                    &parts[2]
                }
                None => &parts[1],
            },
            Plan::Let(register, parts) => {
                let value = self.value(&parts[0])?;
                self.bind(*register, value);
                &parts[1]
            }
            _ => return Err(Error::internal("this plan has no branches")),
        })
    }

    /// Hands `sink` each copy in a bag once, or each element of a set at least once.
    fn emit(&mut self, plan: &Plan, sink: Sink) -> Result<Flow> {
        match plan {
            Plan::Gather(_, stream) => self.stream(stream, sink),
            Plan::Fix(collection, w, parts, span) => self.fix(*collection, *w, parts, *span, sink),
            Plan::AsBag(set) if matches!(**set, Plan::Fix(..)) => self.emit(set, sink),
            Plan::AsBag(set) => self.emit_value(set, sink),
            Plan::If(_) | Plan::Case(..) | Plan::Match(..) | Plan::Let(..) => {
                let branch = self.branch(plan)?;
                self.emit(branch, sink)
            }
            Plan::At(plan, span) => self.emit(plan, sink).map_err(|error| error.at(*span)),
            Plan::Speculative(plan) => {
                self.emit(plan, sink).inspect_err(|_| self.retry_flags.speculation_failed = true)
            }
            _ => self.emit_value(plan, sink),
        }
    }

    /// Computes a collection in full, and then emits it.
    fn emit_value(&mut self, plan: &Plan, sink: Sink) -> Result<Flow> {
        for_each_until_break(self.value(plan)?.elements()?, |element| sink(self, element.clone()))
    }

    fn stream(&mut self, stream: &Stream, sink: Sink) -> Result<Flow> {
        match stream {
            Stream::Literal(elements) => for_each_until_break(elements, |element| {
                let element = self.value(element)?;
                sink(self, element)
            }),
            Stream::Elements(plan) => self.emit(plan, sink),
            Stream::Union(plans) => for_each_until_break(plans, |plan| self.emit(plan, sink)),
            Stream::Pipeline(pipeline) | Stream::Table(pipeline) => self.pipeline(pipeline, sink),
            Stream::Handle(query, handlers) => {
                self.emit(query, &mut |executor, row| match Handler::apply_all(handlers, &row)? {
                    Some(handled) => sink(executor, handled),
                    None => Ok(Flow::Continue),
                })
            }
            Stream::HashAggregate(plan) => {
                let groups = self.hash_aggregate(plan)?;
                for_each_until_break(0..groups.len(), |group| sink(self, groups.get(group)))
            }
        }
    }
}

#[inline]
fn for_each_until_break<T>(
    items: impl IntoIterator<Item = T>,
    mut visit: impl FnMut(T) -> Result<Flow>,
) -> Result<Flow> {
    for item in items {
        if visit(item)? == Flow::Break {
            return Ok(Flow::Break);
        }
    }
    Ok(Flow::Continue)
}
