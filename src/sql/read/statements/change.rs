//! What a statement asks the session to do.

use super::Revision;
use crate::calculus::tables::ColumnType;
use crate::calculus::{Name, Term, Value};
use crate::sql::read::Select;
use crate::support::error::{Result, Span};

pub enum Statement {
    Query(Select),
    Change(Change),
}

pub enum Change {
    /// Any change to what tables there are, to their columns and constraints, or to the catalogue.
    Revise(Box<Revision>),
    CreateTableAs {
        name: Name,
        is_temporary: bool,
        query: Select,
        has_rows: bool,
    },
    /// The session decides whether a query that could not be read stops the script.
    CreateView {
        name: Name,
        is_temporary: bool,
        kind: ViewKind,
        query: Result<Select>,
    },
    /// `REFRESH MATERIALIZED VIEW`
    Refresh(Name, Source),
    Insert(Insert),
    Edit(Edit),
    /// `restarts` is for `RESTART IDENTITY`.
    Truncate {
        tables: Vec<Name>,
        restarts: bool,
    },
    /// `setval`: the sequence gives what `query` answers next, or the number after it if that `is_used`.
    SetSequence {
        name: Name,
        query: Select,
        is_used: bool,
    },
    Transaction(Control),
}

#[derive(Clone, Copy)]
pub enum ViewKind {
    Plain,
    Materialized { has_rows: bool },
}

/// How one cell gets its value. A term may use [`ROW`](crate::calculus::tables::ROW), where the
/// cell is made from another row.
#[derive(Clone)]
pub enum Cell {
    Given(Value),
    Computed(Term),
    /// The next number of a sequence.
    Next(Name, ColumnType),
}

pub struct Insert {
    pub table: Name,
    pub source: Source,
    pub conflict: Option<Conflict>,
    pub returning: Option<Select>,
}

/// `ON CONFLICT`
pub struct Conflict {
    /// The positions, among the table's keys, of those on which a clash is no error.
    pub arbiters: Vec<usize>,
    /// `None` for `DO NOTHING`.
    pub update: Option<Upsert>,
}

/// `DO UPDATE`. In its terms [`ROW`](crate::calculus::tables::ROW) has two fields: the [`STORED`]
/// row, and the [`EXCLUDED`] one that clashes with it.
pub struct Upsert {
    pub condition: Term,
    pub assignments: Vec<(Name, Cell)>,
}

pub const STORED: Name = Name::new_static("stored");
pub const EXCLUDED: Name = Name::new_static("excluded");

/// The table that `RETURNING` reads: the rows that were stored, or else deleted.
pub const RETURNED: &str = "\0returned";

/// There is a cell for each of the table's columns, in the order of its slots.
pub enum Source {
    Values(Vec<NewRow>),
    Query(Box<Select>, Vec<Cell>),
}

pub struct NewRow {
    pub cells: Vec<Cell>,
    pub span: Option<Span>,
}

/// The table that [`Edit::matches`] reads: the target's own rows, with their positions in the
/// column [`NUMBER`]. Neither name can be typed.
pub const NUMBERED: &str = "\0target";
pub const NUMBER: &str = "\0number";

/// `UPDATE` or `DELETE`.
pub struct Edit {
    /// The target, and then any children.
    pub tables: Vec<Name>,
    /// A bag of records, each with the [`NUMBER`] of a row to change, and what its new cells need.
    pub matches: Term,
    /// The new cells, made from a record of `matches`. `None` deletes the row.
    pub assignments: Option<Vec<(Name, Cell)>>,
    pub returning: Option<Select>,
}

pub enum Control {
    Begin,
    Commit,
    Rollback,
    Savepoint(Name),
    Release(Name),
    RollbackTo(Name),
    Defer(Deferral),
}

/// `SET CONSTRAINTS`
#[derive(Clone)]
pub struct Deferral {
    /// Empty for `ALL`.
    pub names: Vec<Name>,
    pub defers: bool,
}
