//! What a search must choose: the tables and variables, and which of their cells can matter.

use super::constrain::constrain;
use super::declared::Declared;
use super::legal::{Legality, Place};
use super::question::Question;
use crate::calculus::build::position_label;
use crate::calculus::tables::stored;
use crate::calculus::time::{self, Interval};
use crate::calculus::{Base, Collection, Kind, Mode, NullRecords, Operation, Type, Value};
use crate::semantics::check::{CLOCK, Scope};
use crate::support::error::{Result, attempt};
use crate::support::limits::Watch;
use crate::verify::flow::{self, Flow, Usage};
use crate::verify::open::Open;
use crate::verify::pool::{fresh_values, sample_values};
use jiff::civil::{DateTime, date};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A nested cell takes at most so many values.
const NESTED_VALUES: usize = 100;
/// A random table has up to so many rows, unless a query counts further.
pub const RANDOM_ROWS: usize = 16;
/// A count or a limit beyond this is out of the search's reach.
const MOST_COUNTED: usize = 250;
/// The clock is set by so many of the queries' constants.
const MOST_AGES: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum InputKind {
    Table,
    CollectionVariable(Collection),
    /// A variable that is not a collection, and so is exactly one row.
    Variable,
    /// Each row is a case of a finite function: whether it is for all other arguments, the arguments
    /// and the result.
    Metavariable,
}

/// The values that the search gives to one column.
pub enum Domain {
    /// Those in the pool of its equivalence class.
    Pooled(Scalar),
    /// These, as for a nested column, or for one whose value cannot matter while all rows agree on it.
    Listed(Vec<Value>),
    /// It cannot matter at all, so it numbers the rows, which reads better.
    RowNumber,
}

/// One column of an input.
pub struct InputColumn {
    pub domain: Domain,
    /// `None` if it is nested.
    pub scalar: Option<Scalar>,
    /// `None` in a variable.
    pub place: Option<Place>,
    /// Values that it admits, the plainest first.
    pub plain: Vec<Value>,
}

/// A table or variable whose value is sought.
pub struct Input {
    pub kind: InputKind,
    /// The type of one row, with `b?` for what may be null.
    pub schema: Type,
    /// In the order of a record's slots.
    pub columns: Vec<InputColumn>,
    /// Whether two rows may have the same value in each column that matters.
    pub has_copies: bool,
}

impl Input {
    pub fn row(&self, mut cells: Vec<Value>) -> Value {
        match self.schema {
            Type::Record(_) => Value::Record(cells.into()),
            _ => cells.swap_remove(0),
        }
    }

    pub fn cells<'a>(&self, row: &'a Value) -> Result<&'a [Value]> {
        match self.schema {
            Type::Record(_) => row.as_record(),
            _ => Ok(std::slice::from_ref(row)),
        }
    }
}

pub struct Space {
    pub flow: Flow,
    /// The variables in order, then the tables that are read, by name.
    pub inputs: Vec<Input>,
    pub legality: Legality,
    /// The numbers of rows that the queries count to, or cut off at.
    pub thresholds: Vec<usize>,
    /// The constants of the queries, without those that the constraints have added to the flow.
    pub written: BTreeSet<Value>,
}

/// A column of a base type.
#[derive(Clone, Copy)]
pub struct Scalar {
    pub base: Base,
    pub is_nullable: bool,
    pub class: usize,
}

/// The type and the leaves of each column of a row. A row that is no record is its own one column.
fn columns<'a>(schema: &'a Type, leaves: &'a [usize]) -> Result<Vec<(&'a Type, &'a [usize])>> {
    let Some(fields) = schema.fields() else { return Ok(vec![(schema, leaves)]) };
    fields.by_slot().map(|(label, ty)| Ok((ty, flow::field(leaves, schema, label)?))).collect()
}

/// `None` for a nested column.
fn scalar(flow: &Flow, (ty, leaves): (&Type, &[usize])) -> Option<Scalar> {
    let (base, class) = (ty.scalar()?, flow.root(*leaves.first()?));
    Some(Scalar { base, is_nullable: ty.is_option(), class })
}

/// A null-mode type as a schema, with `?` on each base type and on these record types.
fn nullable(ty: &Type, records: &NullRecords) -> Type {
    let schema = ty.map(|part| nullable(part, records));
    if ty.is_base() || records.contains(ty) { Type::option(schema) } else { schema }
}

/// The flow through both sides, and through the keys by which they sort.
fn flow_of(question: &Question) -> Result<Flow> {
    let mut open = question.open.clone();
    open.terms.extend(question.arrangements().map(|side| side.rows.clone()));
    let mut flow = Flow::of(&open)?;
    for (side, leaves) in question.arrangements().zip(flow.results.split_off(2)) {
        for label in side.order.labels() {
            flow.mark(flow::field(&leaves, side.rows.ty().inner(), label)?, Usage::Order);
        }
    }
    Ok(flow)
}

fn thresholds(question: &Question, flow: &Flow) -> Vec<usize> {
    let constants = flow.counts.iter().flat_map(|leaf| &flow.class(*leaf).constants);
    let mut found: BTreeSet<usize> =
        constants.filter_map(Value::number).map(|n| n as usize).collect();
    found.extend(question.arrangements().flat_map(|side| [side.range.start, side.range.end]));
    for term in &question.open.terms {
        term.visit(&mut |m| {
            if let Kind::Operation(operation, _) = m.kind()
                && let Operation::Limit(_, window) = &**operation
            {
                found.extend([window.start, window.end]);
            } else if let Some((window, _)) = m.as_window() {
                found.extend(window.calls().filter_map(|call| call.function.number()));
            }
        });
    }
    found.range(2..=MOST_COUNTED).copied().collect()
}

/// Values for the clock: a day among the fresh dates, so that a row can be before it, on it or after
/// it, and the days on which such a row has reached an age that the queries may mean.
fn telling_times(constants: &BTreeSet<Value>) -> Result<Vec<DateTime>> {
    let start = date(2020, 1, 2).at(12, 0, 0, 0);
    let ages = constants.iter().filter_map(|constant| match constant {
        Value::Interval(interval) => Some(*interval),
        _ => {
            let years = constant.number().filter(|n| (2.0..150.0).contains(n))?;
            Some(Interval { months: 12 * years as i32, days: 0, micros: 0 })
        }
    });
    let mut times = vec![start];
    for age in ages.take(MOST_AGES) {
        times.extend(attempt(time::add(start, age))?);
    }
    Ok(times)
}

/// The variables and tables of `open`, each with its leaves but as yet without columns.
fn inputs(
    open: &Open,
    tables: &[Arc<Declared>],
    flow: &mut Flow,
) -> Result<Vec<(Input, Vec<usize>)>> {
    let mut inputs = Vec::new();
    for ((x, ty), leaves) in open.variables.iter().zip(flow.variables.clone()) {
        if *x == CLOCK {
            for time in telling_times(&flow.constants)? {
                flow.add_constant(&leaves, &Value::Timestamp(time))?;
            }
        }
        let stored = |ty: &Type| match open.mode.has_nulls() && *x != CLOCK {
            true => nullable(ty, &flow.null_records),
            false => ty.clone(),
        };
        let (kind, schema, leaves) = if ty.is_fun() {
            let cells = [Type::BOOL].into_iter().chain(ty.parts().into_iter().map(stored));
            let schema = Type::record(cells.enumerate().map(|(i, ty)| (position_label(i), ty)));
            let leaves = [flow.fresh(&Type::BOOL), leaves].concat();
            flow.mark(&leaves, Usage::Equality);
            (InputKind::Metavariable, schema, leaves)
        } else {
            let kind = ty.collection().map_or(InputKind::Variable, InputKind::CollectionVariable);
            (kind, stored(ty.row()), leaves)
        };
        let input = Input { kind, schema, columns: Vec::new(), has_copies: ty.is_bag() };
        inputs.push((input, leaves));
    }
    for table in tables.iter().filter(|table| table.is_read) {
        let (name, schema) = (table.name.clone(), table.row_type());
        let leaves = flow.table(&name, &schema);
        let mut has_copies = open.reading_of(&name) == Collection::Bag;
        for parent in tables.iter().filter(|own| own.is_read && own.descendants.contains(&name)) {
            let ty = parent.row_type();
            let shared = flow.table(&parent.name, &ty);
            for label in parent.fields.labels() {
                let own = flow::field(&leaves, &schema, label)?;
                flow.unify(flow::field(&shared, &ty, label)?, own);
            }
            has_copies |= open.reading_of(&parent.name) == Collection::Bag;
        }
        let input = Input { kind: InputKind::Table, schema, columns: Vec::new(), has_copies };
        inputs.push((input, leaves));
    }
    Ok(inputs)
}

impl Space {
    pub fn new(
        question: &Question,
        tables: Vec<Arc<Declared>>,
        scope: &Scope,
        watch: &Watch,
    ) -> Result<Space> {
        let mut flow = flow_of(question)?;
        let thresholds = thresholds(question, &flow);
        let most_rows = thresholds.last().map_or(RANDOM_ROWS, |last| RANDOM_ROWS.max(last + 2));
        let mut inputs = inputs(&question.open, &tables, &mut flow)?;
        let legality = Legality::new(tables, most_rows, scope, watch)?;
        let written = flow.constants.clone();
        constrain(&mut flow, &legality)?;
        let mut base_of_class = BTreeMap::new();
        let mut nullable_classes = BTreeSet::new();
        for (input, leaves) in &inputs {
            for column in columns(&input.schema, leaves)? {
                let Some(Scalar { base, is_nullable, class }) = scalar(&flow, column) else {
                    continue;
                };
                if is_nullable {
                    nullable_classes.insert(class);
                }
                let shares_class = leaves.iter().filter(|l| flow.root(**l) == class).count() > 1;
                if *base_of_class.entry(class).or_insert(base) != base {
                    // A fresh int can equal a fresh float, so neither is interchangeable.
                    flow.mark(&[class], Usage::Computed);
                } else if input.kind != InputKind::Table || shares_class {
                    flow.mark(&[class], Usage::Equality);
                }
            }
        }
        for (position, (input, leaves)) in inputs.iter_mut().enumerate() {
            let table = position.checked_sub(question.open.variables.len());
            let columns = columns(&input.schema, leaves)?;
            let row: Vec<Scalar> = columns.iter().filter_map(|own| scalar(&flow, *own)).collect();
            for (slot, (ty, leaves)) in columns.into_iter().enumerate() {
                let (scalar, place) = (scalar(&flow, (ty, leaves)), table.map(|own| (own, slot)));
                let plain = match (scalar, place) {
                    (Some(_), Some(place)) => legality.plain(place).to_vec(),
                    (Some(scalar), None) => fresh_values(scalar.base, most_rows)?,
                    (None, _) => Vec::new(),
                };
                let domain = match scalar {
                    // Its value is computed when the row is stored.
                    _ if table.is_some_and(|own| legality.rules[own].is_generated(slot)) => {
                        Domain::RowNumber
                    }
                    Some(scalar) => scalar_domain(&flow, scalar, &row, &nullable_classes)?,
                    None => nested_domain(&flow, ty, leaves)?,
                };
                input.columns.push(InputColumn { domain, scalar, place, plain });
            }
        }
        let inputs = inputs.into_iter().map(|(input, _)| input).collect();
        Ok(Space { inputs, flow, legality, thresholds, written })
    }

    /// How many of the inputs are variables.
    pub fn variables(&self) -> usize {
        self.flow.variables.len()
    }

    /// The constants that the queries compare a class with.
    pub fn written_for(&self, class: usize) -> impl Iterator<Item = &Value> {
        self.flow.class(class).constants.intersection(&self.written)
    }

    pub fn admits(&self, column: &InputColumn, value: &Value) -> Result<bool> {
        column.place.map_or(Ok(true), |place| self.legality.admits(place, value))
    }

    pub fn has_rows(&self) -> bool {
        self.inputs.iter().any(|input| input.kind != InputKind::Variable)
    }

    /// Whether a variable may hold the null record.
    pub fn has_null_records(&self, mode: Mode) -> bool {
        let is_optional_record = |ty: &Type| ty.is_option() && ty.inner().fields().is_some();
        mode.has_nulls()
            && self.inputs.iter().any(|input| input.schema.contains(is_optional_record))
    }

    pub fn has_nulls(&self) -> bool {
        self.inputs.iter().any(|input| input.schema.contains(Type::is_option))
    }
}

impl InputColumn {
    /// The plain value for the `row`th row, or null if the column admits none.
    pub fn numbered(&self, row: usize) -> Value {
        self.plain.get(row % self.plain.len().max(1)).cloned().unwrap_or(Value::Null)
    }
}

fn scalar_domain(
    flow: &Flow,
    column: Scalar,
    row: &[Scalar],
    nullable_classes: &BTreeSet<usize>,
) -> Result<Domain> {
    let class = flow.class(column.class);
    Ok(match class.usage {
        Usage::Ignored => Domain::RowNumber,
        Usage::InRow | Usage::InRowComparison
            if !is_representative(flow, column, row, nullable_classes) =>
        {
            let mut values = fresh_values(column.base, 1)?;
            // Its row may have to be the same as one that has a null here.
            values.extend((column.is_nullable && class.meets_null).then_some(Value::Null));
            Domain::Listed(values)
        }
        _ => Domain::Pooled(column),
    })
}

fn nested_domain(flow: &Flow, ty: &Type, leaves: &[usize]) -> Result<Domain> {
    let is_ignored = leaves.iter().all(|leaf| flow.class(*leaf).usage == Usage::Ignored)
        && !ty.contains(|part| part.is_collection() || part.is_sum());
    let mut values = sample_values(flow, leaves, ty, Mode::Opt, 2, NESTED_VALUES)?;
    values.truncate(if is_ignored { 1 } else { NESTED_VALUES });
    Ok(Domain::Listed(values.iter().map(|v| stored(v, ty)).collect::<Result<_>>()?))
}

/// Among the columns of `row` that are only ever copied and compared together, it is enough to
/// vary one to tell rows apart, and one more to hold a null. Whether `column` is one of those.
fn is_representative(
    flow: &Flow,
    column: Scalar,
    row: &[Scalar],
    nullable_classes: &BTreeSet<usize>,
) -> bool {
    let own = flow.class(column.class);
    let group = row.iter().filter(|other| {
        let other = flow.class(other.class);
        other.usage == own.usage && other.copies == own.copies
    });
    // A bool can tell only two rows apart, so it is the last choice.
    let key = group.clone().min_by_key(|other| {
        (other.base == Base::Bool, nullable_classes.contains(&other.class), other.base, other.class)
    });
    let first_nullable = group.filter(|other| other.is_nullable).map(|other| other.class).min();
    key.is_some_and(|key| key.class == column.class)
        || own.usage == Usage::InRowComparison && first_nullable == Some(column.class)
}
