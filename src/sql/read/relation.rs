//! A query's rows as a bag of records.

use super::comparisons::identity;
use super::order::Fields;
use super::typed::{Typed, each, projection};
use crate::calculus::kind::ROWS;
use crate::calculus::operation::{ALL_ROWS, Arrangement, Direction, Order};
use crate::calculus::subst::fresh_for;
use crate::calculus::tables::SqlType;
use crate::calculus::{Collection, Kind, Name, Operation, Prim, Term};
use crate::support::error::Result;
use std::ops::Range;

#[derive(Clone)]
pub struct Output {
    /// What SQL calls it. Two columns may have one name.
    pub name: Name,
    pub label: Name,
    pub ty: SqlType,
}

#[derive(Clone)]
pub struct Relation {
    pub rows: Term,
    pub columns: Vec<Output>,
    /// Present if it has `ORDER BY` or `LIMIT`, or only passes on the rows of a sorted query.
    pub arrangement: Option<Arrangement>,
}

/// Makes a term of a row.
type OfRow<'f> = &'f dyn Fn(&Term) -> Result<Term>;

/// Distinct labels for columns with these names: `a`, `a_2`, ...
pub fn outputs(columns: impl IntoIterator<Item = (Name, SqlType)>) -> Vec<Output> {
    let columns: Vec<(Name, SqlType)> = columns.into_iter().collect();
    let mut outputs: Vec<Output> = Vec::new();
    for (name, ty) in &columns {
        let is_used = |label: &Name| outputs.iter().any(|output| output.label == *label);
        let is_a_name = |label: &Name| columns.iter().any(|(other, _)| other == label);
        let mut label = name.clone();
        let mut suffix = 1;
        while is_used(&label) || (suffix > 1 && is_a_name(&label)) {
            suffix += 1;
            label = format!("{name}_{suffix}").into();
        }
        outputs.push(Output { name: name.clone(), label, ty: ty.clone() });
    }
    outputs
}

/// ι: the bag with one copy of each element of `set`.
pub fn bag_of(set: Term) -> Term {
    Term::unchecked(Kind::Convert(Collection::Bag, set))
}

/// The first of `rows` in `order`, among each lot that agree in `key`, which is a term over `r`.
pub fn first_by(rows: Term, r: &Name, key: Term, order: Order) -> Term {
    let g = Name::from("g");
    let groups = Term::unchecked(Kind::Group(rows, Some((r.clone(), key))));
    let first = Operation::Limit(order, 0..1).of([Term::name(&g).field(&ROWS)]);
    each(&Term::name(r), r, &first).for_each(&g, &groups)
}

/// The rows of `sorted` at the positions `range`, and those that tie with the last of them.
pub fn with_ties(sorted: Arrangement, range: Range<usize>) -> Arrangement {
    let (rows, order) = (sorted.bag(), sorted.order);
    if range.is_empty() {
        return Arrangement { rows, order, range };
    }
    let (r, k) = (fresh_for("r", &[&rows]), fresh_for("k", &[&rows]));
    let keys = each(&projection(&r, order.labels()), &r, &rows);
    let first_keys = Operation::Limit(order.clone(), 0..range.end).of([keys]);
    let same = |label| Term::prim(Prim::Same, [&r, &k].map(|row| Term::name(row).field(label)));
    let row = Term::name(&r).singleton_of(Collection::Bag);
    let tied = row.only_if(&Term::all(order.labels().map(same)));
    let rows = tied.for_each(&k, &bag_of(first_keys.distinct())).for_each(&r, &rows);
    Arrangement { rows, order, range: range.start..usize::MAX }
}

/// What tells `row` from other rows with these columns, unless that is just its cells.
pub fn row_identity(row: &Term, columns: &[Output]) -> Result<Option<Term>> {
    let cell =
        |own: &Output| (own.label.clone(), Typed::new(row.field(&own.label), own.ty.clone()));
    let cells = Typed::record(columns.iter().map(cell));
    let key = identity(cells.clone())?;
    Ok((key.ty != cells.ty).then_some(key.term))
}

/// The bag of one of each lot of `rows` that SQL takes for equal.
pub fn without_duplicates(rows: Term, columns: &[Output]) -> Result<Term> {
    let r = Name::from("r");
    Ok(match row_identity(&Term::name(&r), columns)? {
        // As in a group, the one with the most blanks is shown.
        Some(key) => {
            let padded = columns.iter().filter(|own| own.ty == SqlType::Padded);
            let order = padded.map(|own| (own.label.clone(), Direction::Descending));
            first_by(rows, &r, key, Order(order.collect()))
        }
        None => bag_of(rows.distinct()),
    })
}

/// `f` of each of `rows`, moved into the head of a comprehension where there is one. `f` may
/// mention no variable but its argument.
fn map(rows: &Term, collection: Collection, f: OfRow) -> Result<Term> {
    let inside = |part: &Term| map(part, collection, f);
    Ok(rows.with_kind(match rows.kind() {
        Kind::For(x, source, body) => Kind::For(x.clone(), source.clone(), inside(body)?),
        Kind::Where(condition, body) => Kind::Where(condition.clone(), inside(body)?),
        Kind::Union(_, parts) => {
            Kind::Union(collection, parts.iter().map(inside).collect::<Result<_>>()?)
        }
        Kind::Literal(_, heads) => {
            Kind::Literal(collection, heads.iter().map(f).collect::<Result<_>>()?)
        }
        Kind::Convert(Collection::Bag, set) => {
            Kind::Convert(Collection::Bag, map(set, Collection::Set, f)?)
        }
        _ => {
            let r = Name::from("r");
            return Ok(f(&Term::name(&r))?.singleton_of(collection).for_each(&r, rows));
        }
    }))
}

impl Relation {
    pub fn new(rows: Term, columns: Vec<Output>) -> Relation {
        Relation { rows, columns, arrangement: None }
    }

    /// The relation of the rows that `arrangement` keeps, without the fields that are only keys.
    pub fn arranged(arrangement: Arrangement, columns: Vec<Output>) -> Relation {
        let mut rows = arrangement.bag();
        if arrangement.order.labels().any(|key| columns.iter().all(|column| column.label != *key)) {
            let r = Name::from("r");
            rows = each(&projection(&r, columns.iter().map(|column| &column.label)), &r, &rows);
        }
        Relation { rows, columns, arrangement: Some(arrangement) }
    }

    /// The rows at the positions `range`.
    pub fn limited(self, range: Range<usize>) -> Relation {
        if range == ALL_ROWS {
            return self;
        }
        let (rows, order) = match self.arrangement {
            Some(earlier) => (earlier.bag(), earlier.order),
            None => (self.rows, Order::default()),
        };
        Relation::arranged(Arrangement { rows, order, range }, self.columns)
    }

    pub fn column_types(&self) -> Vec<(Name, SqlType)> {
        self.columns.iter().map(|column| (column.label.clone(), column.ty.clone())).collect()
    }

    pub fn cells(&self, row: &Term) -> Vec<Typed> {
        self.columns
            .iter()
            .map(|column| Typed::new(row.project(&column.label), column.ty.clone()))
            .collect()
    }

    /// `{f(row) | row <- self}`
    pub fn set_of(&self, f: OfRow) -> Result<Term> {
        map(&self.rows.distinct(), Collection::Set, f)
    }

    /// The same rows in the same order, under the labels of `columns`, with `convert` applied to
    /// each cell and its new column. That must keep cells apart, since it may go under a `DISTINCT`.
    pub fn recast(
        &self,
        columns: Vec<Output>,
        convert: &dyn Fn(Typed, &Output) -> Result<Typed>,
    ) -> Result<Relation> {
        let fields = |row: &Term| {
            let cell = |(cell, column): (Typed, &Output)| {
                Ok((column.label.clone(), convert(cell, column)?))
            };
            self.cells(row).into_iter().zip(&columns).map(cell).collect::<Result<_>>().map(Fields)
        };
        let rows = map(&self.rows, Collection::Bag, &|row| Ok(fields(row)?.record()))?;
        let Some(sorted) = &self.arrangement else { return Ok(Relation::new(rows, columns)) };
        // A key whose column has changed goes on in a field of its own.
        let r = Term::name(&"r".into());
        let mut model = fields(&r)?;
        let mut key = |label: &Name| model.include(Typed::new(r.field(label), SqlType::Nested));
        let order =
            Order(sorted.order.0.iter().map(|(old, direction)| (key(old), *direction)).collect());
        let with_keys = |row: &Term| {
            let mut all = fields(row)?;
            for (new, old) in order.labels().zip(sorted.order.labels()) {
                if all.0.iter().all(|(label, _)| label != new) {
                    all.0.push((new.clone(), Typed::new(row.project(old), SqlType::Nested)));
                }
            }
            Ok(all.record())
        };
        let keyed = sorted.with_rows(map(&sorted.rows, Collection::Bag, &with_keys)?);
        Ok(Relation { rows, columns, arrangement: Some(Arrangement { order, ..keyed }) })
    }

    /// The same under the labels of `columns`.
    pub fn relabelled(self, columns: Vec<Output>) -> Result<Relation> {
        if columns.iter().map(|new| &new.label).eq(self.columns.iter().map(|old| &old.label)) {
            return Ok(Relation { rows: self.rows, columns, arrangement: self.arrangement });
        }
        self.recast(columns, &|cell, _| Ok(cell))
    }
}
