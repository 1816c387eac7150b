//! What `CREATE TABLE`, or an attached database's catalogue, says beyond a table's columns.
//!
//! This is data only. `session::changes` holds rows to it.

use super::{ColumnType, Size, SqlType};
use crate::calculus::{Name, Term};
use std::collections::BTreeMap;

/// The variable for the row in a [`Formula`].
pub const ROW: &str = "row";

/// An expression over the columns of one row.
#[derive(Clone)]
pub struct Formula {
    /// Unchecked, in mode sql. Its only free variable is [`ROW`].
    pub term: Term,
    /// As SQL, for messages, and to be read again when a column changes.
    pub source: String,
}

/// `CHECK (condition)`, which only a false condition breaks: unknown passes.
#[derive(Clone)]
pub struct Check {
    pub name: Name,
    pub condition: Formula,
    /// False for `NO INHERIT`.
    pub is_inherited: bool,
}

/// A constraint or a unique index that we cannot check. Any row may be one that it forbids.
#[derive(Clone)]
pub struct SkippedConstraint {
    pub name: Name,
    /// What we lack.
    pub reason: String,
    /// The columns that it may read.
    pub columns: Vec<Name>,
    /// The table that it refers to, if it is a foreign key.
    pub parent: Option<Name>,
    pub is_index: bool,
}

/// What a column gets when an `INSERT` gives it nothing.
#[derive(Clone)]
pub enum ColumnDefault {
    /// SQL text. It is read when a row needs it, so one that we cannot read does no harm until then.
    Expression(String),
    /// The next number of a sequence, as for `SERIAL`.
    Sequence(Name, Numbering),
    /// `GENERATED ALWAYS AS (...)`, which no statement may override.
    Generated(Formula),
}

impl ColumnDefault {
    pub fn sequence(&self) -> Option<&Name> {
        match self {
            ColumnDefault::Sequence(name, _) => Some(name),
            ColumnDefault::Expression(_) | ColumnDefault::Generated(_) => None,
        }
    }
}

/// What becomes of a value that is given for a column with a sequence.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Numbering {
    /// It is stored.
    ByDefault,
    /// It is refused: `GENERATED ALWAYS AS IDENTITY`.
    Always,
    /// It is stored and the sequence goes on after it, but a null is numbered: `AUTOINCREMENT`.
    Automatic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyKind {
    Primary,
    Unique,
    /// `CREATE UNIQUE INDEX`
    Index,
}

#[derive(Clone)]
pub enum KeyPart {
    Column(Name),
    Computed(Formula),
}

/// Whether a null in a key sets its row apart from every other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nulls {
    Distinct,
    NotDistinct,
}

/// No two rows agree on all of `parts`.
#[derive(Clone)]
pub struct Key {
    pub name: Name,
    pub kind: KeyKind,
    pub parts: Vec<KeyPart>,
    pub nulls: Nulls,
    /// A partial index holds only the rows of which this is true.
    pub filter: Option<Formula>,
}

impl Key {
    pub fn new(name: Name, kind: KeyKind, columns: Vec<Name>) -> Key {
        let parts = columns.into_iter().map(KeyPart::Column).collect();
        Key { name, kind, parts, nulls: Nulls::Distinct, filter: None }
    }

    /// One of an attached database.
    pub fn unnamed(kind: KeyKind, columns: Vec<Name>) -> Key {
        Key::new(Name::default(), kind, columns)
    }

    /// Its columns, if it is a plain list of them that holds for every row.
    pub fn columns(&self) -> Option<Vec<Name>> {
        let column = |part: &KeyPart| match part {
            KeyPart::Column(label) if self.filter.is_none() => Some(label.clone()),
            KeyPart::Column(_) | KeyPart::Computed(_) => None,
        };
        self.parts.iter().map(column).collect()
    }
}

/// What a reference that is null in some of its columns means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Match {
    /// It refers to nothing, and passes.
    Simple,
    /// It is refused, unless all of them are null.
    Full,
}

/// What happens to the rows that refer to a key which is deleted or changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// `NO ACTION`: it is refused, unless another row has the key when the reference is checked.
    Nothing,
    Restrict,
    Cascade,
    SetNull,
    SetDefault,
}

/// When a reference is checked within a transaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    Immediate,
    /// After each statement, unless `SET CONSTRAINTS` defers it.
    Deferrable,
    /// At `COMMIT`, unless `SET CONSTRAINTS` brings it forward.
    Deferred,
}

/// `FOREIGN KEY (columns) REFERENCES parent (parent_columns)`. It is what the schema declares: rows
/// may break it, where it was switched off or only warned of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ForeignKey {
    pub name: Name,
    pub columns: Vec<Name>,
    /// It may not exist yet, since SQLite's scripts make tables in any order.
    pub parent: Name,
    /// Empty for the primary key of a parent that does not exist yet.
    pub parent_columns: Vec<Name>,
    pub matching: Match,
    pub on_delete: Action,
    pub on_update: Action,
    pub timing: Timing,
}

impl ForeignKey {
    /// One of an attached database, which enforces it by its own rules.
    pub fn unnamed(columns: Vec<Name>, parent: Name, parent_columns: Vec<Name>) -> ForeignKey {
        ForeignKey {
            name: Name::default(),
            columns,
            parent,
            parent_columns,
            matching: Match::Simple,
            on_delete: Action::Nothing,
            on_update: Action::Nothing,
            timing: Timing::Immediate,
        }
    }
}

/// Which of a partitioned table's rows one partition takes.
#[derive(Clone)]
pub enum Bound {
    When(Formula),
    /// Those that no other takes.
    Otherwise,
    /// Those that PostgreSQL's hash function picks, which we do not have.
    Hashed,
}

/// A table's place among those that `INHERITS` and `PARTITION OF` relate.
#[derive(Clone, Default)]
pub struct Lineage {
    pub parents: Vec<Name>,
    pub children: Vec<Name>,
    /// The expressions of `PARTITION BY`, as SQL. A table that has any keeps no rows of its own.
    pub partition_key: Vec<String>,
    /// Present in a partition.
    pub bound: Option<Bound>,
}

impl Lineage {
    pub fn is_partitioned(&self) -> bool {
        !self.partition_key.is_empty()
    }

    pub fn is_default_partition(&self) -> bool {
        matches!(self.bound, Some(Bound::Otherwise))
    }
}

#[derive(Clone, Default)]
pub struct Constraints {
    pub keys: Vec<Key>,
    pub foreign_keys: Vec<ForeignKey>,
    pub checks: Vec<Check>,
    pub skipped: Vec<SkippedConstraint>,
    pub defaults: BTreeMap<Name, ColumnDefault>,
    /// The SQL types of the columns that have one.
    pub types: BTreeMap<Name, ColumnType>,
    pub lineage: Lineage,
}

impl Constraints {
    pub fn primary_key(&self) -> Option<Vec<Name>> {
        self.keys.iter().find(|key| key.kind == KeyKind::Primary)?.columns()
    }

    /// The position and the columns of the key that has just these `columns`, in any order.
    pub fn key_on(&self, columns: &[Name]) -> Option<(usize, Vec<Name>)> {
        self.keys.iter().enumerate().find_map(|(position, key)| {
            let own = key.columns()?;
            let is_same = own.len() == columns.len() && own.iter().all(|c| columns.contains(c));
            is_same.then_some((position, own))
        })
    }

    /// Whether storing a row takes more than putting it in the table.
    pub fn restricts_rows(&self) -> bool {
        let is_computed = |default: &ColumnDefault| {
            matches!(
                default,
                ColumnDefault::Generated(_) | ColumnDefault::Sequence(_, Numbering::Automatic)
            )
        };
        let is_sized = |ty: &ColumnType| ty.size != Size::Any || matches!(ty.ty, SqlType::Enum(_));
        let Lineage { parents, children, partition_key, .. } = &self.lineage;
        self.names().next().is_some()
            || self.defaults.values().any(is_computed)
            || self.types.values().any(is_sized)
            || !(parents.is_empty() && children.is_empty() && partition_key.is_empty())
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        let keys = self.keys.iter().map(|key| &key.name);
        let foreign_keys = self.foreign_keys.iter().map(|key| &key.name);
        let checks = self.checks.iter().map(|check| &check.name);
        keys.chain(foreign_keys).chain(checks).chain(self.skipped.iter().map(|own| &own.name))
    }

    pub fn sequences(&self) -> impl Iterator<Item = &Name> {
        self.defaults.values().filter_map(ColumnDefault::sequence)
    }
}
