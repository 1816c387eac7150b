//! Plans: terms whose variables are registers, and whose comprehensions are pipelines.
//!
//! The plan of a collection can give its value, or emit its elements one by one. A bag's plan emits
//! each copy exactly once. A set's may emit an element again, unless it is under [`Plan::AsBag`].

use crate::calculus::aggregate::Fold;
use crate::calculus::tables::Rows;
use crate::calculus::term::TableRef;
use crate::calculus::{
    Aggregate, Base, Collection, Handler, Name, Operation, Prim, Side, Type, Value,
};
use crate::support::error::Span;
use std::sync::Arc;

/// Where a variable's value, or its row number in a table, is kept.
pub type Register = usize;

pub enum Plan {
    Const(Value),
    Var(Register),
    /// A cell of a generator's current row, read straight from its column.
    Cell {
        rows: Arc<Rows>,
        column: usize,
        label: Name,
        cursor: Register,
    },
    /// The row of an outer generator, or `missing` if nothing matched.
    Padded {
        cursor: Register,
        row: Box<Plan>,
        missing: Value,
    },
    /// A stored value as opt mode sees it, given its schema.
    AsOptions(Box<Plan>, Type),
    Prim(Prim, Vec<Plan>),
    /// The fields in written order, each with its position in the value.
    Record(Vec<(usize, Plan)>),
    Field(Box<Plan>, usize),
    If(Box<[Plan; 3]>),
    IsNull(Box<Plan>),
    Some(Box<Plan>),
    Case(Register, Box<[Plan; 3]>),
    Inject(Side, Box<Plan>),
    Match([Register; 2], Box<[Plan; 3]>),
    Let(Register, Box<[Plan; 2]>),
    /// The set or bag of what a stream emits.
    Gather(Collection, Stream),
    /// ι: each element of a set, once.
    AsBag(Box<Plan>),
    Empty(Box<Plan>, ShortCircuit),
    In(Box<[Plan; 2]>, ShortCircuit),
    /// `in`, over a set that is hashed once for many tests.
    HashedIn(Box<[Plan; 2]>, Type, Memo),
    Except(Collection, Box<[Plan; 2]>),
    Intersect(Collection, Box<[Plan; 2]>),
    /// Over the bag of its inputs.
    Aggregate(Reducer, Box<Plan>),
    /// From a bag of pairs of a key and a row, the groups with their rows as this kind.
    Group(Collection, Box<Plan>),
    /// A whole collection as one group.
    SingleGroup(Box<Plan>),
    /// With the type of its first argument.
    Operation(Arc<Operation>, Vec<Plan>, Type),
    /// A recursion: its start and its step, which finds the working table in the register. It emits
    /// each element of a set once.
    Fix(Collection, Register, Box<[Plan; 2]>, Option<Span>),
    /// An invariant subquery, computed when it is first needed.
    Cached(Arc<Plan>, Memo),
    /// A correlated aggregate, kept for each value of the outer cells that it reads.
    Memoized(Box<Plan>, Vec<Plan>, Memo),
    /// Where to report a failure.
    At(Box<Plan>, Span),
    /// Evaluated on rows that the reference might skip, so that its failure may be spurious.
    Speculative(Box<Plan>),
}

/// The operators that give elements one by one.
pub enum Stream {
    Literal(Vec<Plan>),
    /// The elements of a collection, of either kind.
    Elements(Box<Plan>),
    Union(Vec<Plan>),
    Pipeline(Box<Pipeline>),
    /// A scan of a whole stored table, which is exempt from the limit on result size.
    Table(Box<Pipeline>),
    /// With the handlers in the order of a record's values.
    Handle(Box<Plan>, Vec<Handler>),
    HashAggregate(Box<HashAggregate>),
}

/// An aggregate, apart from where its inputs come from. Ints may give a sum or a mean of decimals.
#[derive(Clone)]
pub struct Reducer {
    pub op: Aggregate,
    pub input: Type,
    pub result: Type,
}

impl Reducer {
    /// Whether it can be worked out from the count, sum, least and greatest of some ints.
    pub fn is_of_ints(&self) -> bool {
        matches!(self.op.fold, Fold::Count | Fold::Sum | Fold::Avg | Fold::Min | Fold::Max)
            && self.input.scalar() == Some(Base::Int)
    }
}

/// Emits a record for each group: its key, and then each aggregate's result.
pub struct HashAggregate {
    /// A bag with a record for each row: its key, and then each input.
    pub rows: Plan,
    /// For each input, the aggregate that needs most of it, and whether that takes the set of a
    /// group's inputs or the bag.
    pub inputs: Vec<(Reducer, Collection)>,
    /// Each with the position of its input.
    pub reducers: Vec<(Reducer, usize)>,
    /// The key of a group that is there even if no row is.
    pub constant_key: Option<Value>,
}

/// Whether a collection may be left unfinished once a test on it is decided.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ShortCircuit {
    Allowed,
    /// A later element might fail, and that failure must be reported.
    Forbidden,
}

/// A cache entry, which is valid until one of `inputs` is bound again.
#[derive(Clone)]
pub struct Memo {
    pub id: usize,
    pub inputs: Vec<Register>,
}

/// A table's rows, and how a query reads them.
#[derive(Clone)]
pub struct StoredTable {
    pub rows: Arc<Rows>,
    pub reference: Arc<TableRef>,
}

impl StoredTable {
    pub fn count(&self) -> usize {
        self.rows.count(self.reference.collection)
    }
}

/// What a generator ranges over.
pub enum Scan {
    Table(StoredTable),
    Bag(Plan),
}

/// An equijoin condition, `build = probe`.
pub struct Key {
    /// Over the generator's own row.
    pub build: Plan,
    /// Over the variables bound before it.
    pub probe: Plan,
    /// True for `is not distinct from`.
    pub matches_null: bool,
}

/// A generator's rows, filtered and grouped by their keys once for many probes.
pub struct HashJoin {
    pub filters: Vec<Plan>,
    pub keys: Vec<Key>,
    pub memo: Memo,
}

/// One generator, and the filters that can be decided once it is bound.
pub struct Step {
    pub register: Register,
    pub scan: Scan,
    /// The variables that its source reads.
    pub inputs: Vec<Register>,
    pub hash_join: Option<HashJoin>,
    /// For an outer join, the conditions of a match that `hash_join` leaves open. If no row
    /// matches, a missing one goes on to `filters`.
    pub outer_on: Option<Vec<Plan>>,
    pub filters: Vec<Plan>,
}

/// The union of `body` over the rows that pass every step.
pub struct Pipeline {
    pub filters: Vec<Plan>,
    pub steps: Vec<Step>,
    pub body: Plan,
}

/// How many registers and memos a plan uses.
#[derive(Default)]
pub struct Layout {
    pub registers: usize,
    pub memos: usize,
    /// The number of values in the largest table that it reads.
    pub largest_table: usize,
    /// The number of rows in the longest.
    pub longest_table: usize,
    pub has_recursion: bool,
}
