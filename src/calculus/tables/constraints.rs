//! What `CREATE TABLE`, or an attached database's catalogue, says beyond a table's columns.
//!
//! This is data only. `store` holds rows to it, and says which of it may be assumed.

use super::{ColumnType, Size, SqlType};
use crate::calculus::kind::NOW;
use crate::calculus::{Kind, Name, Prim, Term, Type, Value};
use crate::support::error::Error;
use std::collections::BTreeMap;
use std::ops::Range;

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

impl Formula {
    pub fn mentions(&self, label: &Name) -> bool {
        self.term
            .any(|m| matches!(m.kind(), Kind::Field(row, own) if own == label && row.mentions(ROW)))
    }

    pub fn reads_clock(&self) -> bool {
        self.term.any(|m| matches!(m.kind(), Kind::Prelude(name) if *name == NOW))
    }
}

/// `CHECK (condition)`, which only a false condition breaks: unknown passes.
#[derive(Clone)]
pub struct Check {
    pub name: Name,
    pub condition: Formula,
    /// False for `NO INHERIT`.
    pub is_inherited: bool,
    /// False for `NOT VALID`, until `VALIDATE CONSTRAINT`.
    pub is_validated: bool,
    /// Whether it came with a column's domain, and so goes when the column gets another type.
    pub is_of_domain: bool,
}

impl Check {
    pub fn new(name: Name, condition: Formula) -> Check {
        Check { name, condition, is_inherited: true, is_validated: true, is_of_domain: false }
    }

    /// The column whose domain is `NOT NULL`, if this stands for that.
    pub fn required_column(&self) -> Option<&Name> {
        let negated = self.condition.term.args_of(Prim::Not).filter(|_| self.is_of_domain)?;
        let Kind::IsNull(tested) = negated[0].kind() else { return None };
        if let Kind::Field(_, label) = tested.kind() { Some(label) } else { None }
    }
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

impl SkippedConstraint {
    /// An index of an attached database that keeps rows apart, but is no plain key.
    pub fn remote_index(name: Name) -> SkippedConstraint {
        let skipped = SkippedConstraint::unread(name, Error::unsupported("this index"), Vec::new());
        SkippedConstraint { is_index: true, ..skipped }
    }

    /// One that gave this `error` when it was read, and may be about any column.
    pub fn unread(name: Name, error: Error, columns: Vec<Name>) -> SkippedConstraint {
        SkippedConstraint { name, reason: error.message, columns, parent: None, is_index: false }
    }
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
    /// Whether it is checked only once a statement has changed all its rows.
    pub is_deferrable: bool,
}

impl Key {
    pub fn new(name: Name, kind: KeyKind, columns: Vec<Name>) -> Key {
        let parts = columns.into_iter().map(KeyPart::Column).collect();
        Key { name, kind, parts, nulls: Nulls::Distinct, filter: None, is_deferrable: false }
    }

    /// One of an attached database.
    pub fn unnamed(kind: KeyKind, columns: Vec<Name>) -> Key {
        Key::new(Name::default(), kind, columns)
    }

    /// The parts that are columns.
    pub fn plain_parts(&self) -> Vec<Name> {
        let column = |part: &KeyPart| match part {
            KeyPart::Column(label) => Some(label.clone()),
            KeyPart::Computed(_) => None,
        };
        self.parts.iter().filter_map(column).collect()
    }

    /// Its columns, if it is a plain list of them that holds for every row.
    pub fn columns(&self) -> Option<Vec<Name>> {
        Some(self.plain_parts())
            .filter(|own| own.len() == self.parts.len() && self.filter.is_none())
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
    /// False for `NOT VALID`, until `VALIDATE CONSTRAINT`.
    pub is_validated: bool,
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
            is_validated: true,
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

/// One part of an end of a partition's range. A value is there as what it sorts by.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edge {
    Least,
    At(Value),
    Greatest,
}

/// A table's place among those that `INHERITS` and `PARTITION OF` relate.
#[derive(Clone, Default)]
pub struct Lineage {
    pub parents: Vec<Name>,
    pub children: Vec<Name>,
    /// The expressions of `PARTITION BY`, as SQL. A table that has any keeps no rows of its own.
    pub partition_key: Vec<String>,
    /// Whether it also has one of a parent's columns in its own right, or from another parent.
    pub has_merged_column: bool,
    /// Present in a partition.
    pub bound: Option<Bound>,
    /// The keys that a [`Bound::When`] takes. Each value of a list is a range of its own.
    pub ranges: Vec<Range<Vec<Edge>>>,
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
    /// The enum or domain of each column that has one.
    pub named_types: BTreeMap<Name, Name>,
    pub lineage: Lineage,
    pub has_row_security: bool,
    /// What an attached database asks of each row, by name and in its own SQL. It may compare text
    /// in another way than we do, so these only keep counterexamples legal.
    pub remote_checks: Vec<(Name, String)>,
    /// Likewise its generated columns.
    pub remote_generated: Vec<(Name, String)>,
    /// Whether it is a view of an attached database, whose query decides which rows it can have.
    pub is_view: bool,
}

impl Constraints {
    /// How SQL sees the column `label`, which is held as `ty`.
    pub fn column_type(&self, label: &Name, ty: &Type) -> ColumnType {
        self.types.get(label).cloned().unwrap_or_else(|| SqlType::of(&ty.implicit()).into())
    }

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

    pub fn has_check(&self, check: &Check) -> bool {
        self.checks.iter().any(|own| own.condition.source == check.condition.source)
    }

    /// Notes whether the rows that were there before the constraint `name` are held to it.
    pub fn set_validated(&mut self, name: &Name, is_validated: bool) {
        let checks = self.checks.iter_mut().map(|own| (&own.name, &mut own.is_validated));
        let keys = self.foreign_keys.iter_mut().map(|own| (&own.name, &mut own.is_validated));
        for (_, flag) in checks.chain(keys).filter(|(own, _)| *own == name) {
            *flag = is_validated;
        }
    }

    /// Whether storing a row takes more than putting it in the table.
    pub fn restricts_rows(&self) -> bool {
        let is_computed = |default: &ColumnDefault| {
            matches!(
                default,
                ColumnDefault::Generated(_) | ColumnDefault::Sequence(_, Numbering::Automatic)
            )
        };
        let is_sized = |ty: &ColumnType| {
            ty.size != Size::Any || ty.ty.narrowing().is_some() || matches!(ty.ty, SqlType::Enum(_))
        };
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

    /// The tables that it names.
    pub fn related(&mut self) -> impl Iterator<Item = &mut Name> {
        let parents = self.foreign_keys.iter_mut().map(|key| &mut key.parent);
        let skipped = self.skipped.iter_mut().filter_map(|own| own.parent.as_mut());
        parents.chain(skipped).chain(&mut self.lineage.parents).chain(&mut self.lineage.children)
    }

    pub fn sequences(&self) -> impl Iterator<Item = &Name> {
        self.defaults.values().filter_map(ColumnDefault::sequence)
    }
}
