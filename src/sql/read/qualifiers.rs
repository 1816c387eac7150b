//! The generators and conditions of a comprehension under construction.

use super::names::Column;
use super::typed::Typed;
use crate::calculus::operation::{Arrangement, Direction};
use crate::calculus::prim::Risk;
use crate::calculus::tables::SqlType;
use crate::calculus::{Collection, Kind, Name, Term};
use crate::support::error::Span;

/// `row <- source`, where `row` is a variable with its type.
#[derive(Clone)]
pub struct Generator {
    pub name: Name,
    pub row: Typed,
    pub source: Term,
    /// Present if the source is a query with an order.
    pub sorted: Option<Arrangement>,
    /// The conditions of earlier joins, if they must be tested before `source` is evaluated.
    guard: Option<(Term, Option<Span>)>,
}

impl Generator {
    pub fn new(name: Name, ty: SqlType, source: Term) -> Generator {
        Generator {
            row: Typed::new(Term::name(&name), ty),
            name,
            source,
            sorted: None,
            guard: None,
        }
    }

    /// `body` for each row, under the guard.
    fn around(&self, body: Term) -> Term {
        let rows = body.for_each(&self.name, &self.source);
        match &self.guard {
            Some((condition, span)) => rows.only_if(condition).at(*span),
            None => rows,
        }
    }

    /// Whether the source could fail on some row of `earlier`, as `ON 1 / a.x = b.y` could.
    fn may_fail_on(&self, earlier: &[Generator]) -> bool {
        let is_partial = |term: &Term| match term.kind() {
            Kind::Prim(prim, _) => prim.info().risk == Risk::Partial,
            Kind::Aggregate(op, _, _, _) => op.risk() == Risk::Partial,
            Kind::Operation(op, args) => op.risk(args) == Risk::Partial,
            Kind::Fix(..) => true,
            _ => false,
        };
        earlier.iter().any(|other| self.source.mentions(&other.name)) && self.source.any(is_partial)
    }
}

/// The qualifiers of a comprehension, and the columns that they bring into scope.
#[derive(Clone, Default)]
pub struct Qualifiers {
    pub generators: Vec<Generator>,
    pub conditions: Vec<Term>,
    /// The place of the conditions, if they are the user's own.
    pub filter: Option<Span>,
    pub columns: Vec<Column>,
    /// Each row that has a primary key, with the labels of that key.
    pub keyed: Vec<(Term, Vec<Name>)>,
}

impl Qualifiers {
    /// `[head | generators where conditions]`
    pub fn around(&self, head: &Term) -> Term {
        self.wrapping(head.singleton_of(Collection::Bag))
    }

    /// The union of `body` over these qualifiers.
    pub fn wrapping(&self, mut body: Term) -> Term {
        if !self.conditions.is_empty() {
            body = body.only_if(&Term::all(self.conditions.clone())).at(self.filter);
        }
        self.generators.iter().rev().fold(body, |body, generator| generator.around(body))
    }

    /// The keys that its only source is sorted by, if it is. That source then has a field for each.
    /// SQL does not promise to keep such an order, but PostgreSQL does keep it, and people rely on that.
    pub fn inherit_order(&mut self) -> Vec<(Typed, Direction)> {
        let [only] = &mut self.generators[..] else { return Vec::new() };
        let Some(sorted) = &only.sorted else { return Vec::new() };
        only.source = sorted.bag();
        let key = |label: &Name| Typed::new(only.row.term.field(label), SqlType::Nested);
        sorted.order.0.iter().map(|(label, direction)| (key(label), *direction)).collect()
    }

    /// All the generators' rows as one value.
    pub fn row(&self) -> Typed {
        match &self.generators[..] {
            [only] => only.row.clone(),
            several => Typed::record(
                several.iter().map(|generator| (generator.name.clone(), generator.row.clone())),
            ),
        }
    }

    /// The bag of every [`Qualifiers::row`].
    pub fn rows(&self) -> Term {
        match &self.generators[..] {
            [only] if self.conditions.is_empty() => only.source.clone(),
            _ => self.around(&self.row().term),
        }
    }

    /// The columns that `*` stands for.
    pub fn visible(&self) -> impl Iterator<Item = &Column> + Clone {
        self.columns.iter().filter(|column| !column.is_replaced)
    }

    pub fn variables(&self) -> Vec<Name> {
        self.generators.iter().map(|generator| generator.name.clone()).collect()
    }

    pub fn and(mut self, mut other: Qualifiers) -> Qualifiers {
        if !self.conditions.is_empty()
            && other.generators.iter().any(|generator| generator.may_fail_on(&self.generators))
        {
            let conditions = Term::all(std::mem::take(&mut self.conditions));
            other.generators[0].guard = Some((conditions, self.filter.take()));
        }
        self.generators.extend(other.generators);
        self.conditions.extend(other.conditions);
        self.filter = self.filter.or(other.filter);
        self.columns.extend(other.columns);
        self.keyed.extend(other.keyed);
        self
    }

    /// The same columns from the one `generator`, whose row has a field for each of the old ones.
    /// `labels` says which, in the order of the generators.
    pub fn packed(&self, generator: Generator, labels: &[Name]) -> Qualifiers {
        let fields = labels.iter().map(|label| generator.row.term.field(label));
        let parts: Vec<(Name, Term)> = self.variables().into_iter().zip(fields).collect();
        let mut columns = self.columns.clone();
        for column in &mut columns {
            column.value.term = column.value.term.subst_all(&parts);
        }
        let keyed = self.keyed.iter().map(|(row, key)| (row.subst_all(&parts), key.clone()));
        Qualifiers {
            generators: vec![generator],
            columns,
            keyed: keyed.collect(),
            ..Qualifiers::default()
        }
    }
}
