//! What the analysis knows about records, sets, options and functions.

use super::facts::{Cell, Facts, Symbols};
use crate::calculus::env::Bindings;
use crate::calculus::{Name, NullCollections, Side, Term, Type};
use crate::support::error::{Error, Result};
use std::collections::BTreeMap;
use std::rc::Rc;

pub type Env = Bindings<Abstract>;

#[derive(Clone)]
pub enum Function {
    Closure(Vec<Name>, Term, Env),
    /// A metavariable. It may pass on a null of its arguments, even if it has none of its own.
    Unknown {
        has_null: bool,
    },
}

/// One particular value.
#[derive(Clone)]
pub enum Abstract {
    Cell(Rc<Cell>),
    /// With a cell that is null just when the record is, unless it cannot be.
    Record(Rc<BTreeMap<Name, Abstract>>, Option<Rc<Cell>>),
    /// A collection, an option or a sum. What it holds has no symbols, since it is not one particular
    /// value.
    Container(Rc<Shape>),
    /// One of these.
    Functions(Rc<Vec<Function>>),
}

impl From<Cell> for Abstract {
    fn from(cell: Cell) -> Abstract {
        Abstract::Cell(Rc::new(cell))
    }
}

impl Abstract {
    pub fn as_cell(&self) -> Result<Rc<Cell>> {
        match self {
            Abstract::Cell(cell) => Ok(cell.clone()),
            _ => Err(Error::internal("a base value was expected")),
        }
    }

    pub fn functions(&self) -> &[Function] {
        match self {
            Abstract::Functions(functions) => functions,
            _ => &[],
        }
    }

    fn cells(&self) -> Vec<Rc<Cell>> {
        match self {
            Abstract::Cell(cell) => vec![cell.clone()],
            Abstract::Record(fields, whole) => {
                fields.values().flat_map(Abstract::cells).chain(whole.clone()).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether a null may be in a container, where it has no cell. `=` sees those in a sum.
    fn contains_null(&self) -> bool {
        match self {
            Abstract::Record(fields, _) => fields.values().any(Abstract::contains_null),
            Abstract::Container(inner) => inner.has_null(),
            Abstract::Cell(_) | Abstract::Functions(_) => false,
        }
    }

    /// What is known if no field of this value is null.
    pub fn cells_present(&self) -> Facts {
        self.cells().iter().fold(Facts::none(), |all, cell| all.both(&cell.if_present()))
    }
}

/// Where values of some type may have nulls.
#[derive(Clone)]
pub enum Shape {
    /// Nowhere, whatever the type.
    Nothing,
    /// The value itself may be null; where it is not, it has this shape.
    Nullable(Rc<Shape>),
    Record(Rc<BTreeMap<Name, Shape>>),
    Container(Rc<Shape>),
}

impl Shape {
    pub fn of_schema(schema: &Type) -> Shape {
        match schema {
            Type::Option(present) if present.is_collection() => Shape::of_schema(present),
            Type::Option(present) => Shape::of_schema(present).or_null(),
            Type::Collection(_, element) => Shape::Container(Rc::new(Shape::of_schema(element))),
            Type::Sum(_) => {
                Shape::Container(Rc::new(Shape::sides(|side| Shape::of_schema(schema.side(side)))))
            }
            Type::Record(fields) => Shape::Record(Rc::new(
                fields.iter().map(|(l, ty)| (l.clone(), Shape::of_schema(ty))).collect(),
            )),
            _ => Shape::Nothing,
        }
    }

    /// A null wherever the type can have one.
    pub fn anywhere(ty: &Type) -> Shape {
        let shape = match ty {
            Type::Collection(_, inner) | Type::Option(inner) => {
                Shape::Container(Rc::new(Shape::anywhere(inner)))
            }
            Type::Sum(_) => {
                Shape::Container(Rc::new(Shape::sides(|side| Shape::anywhere(ty.side(side)))))
            }
            Type::Record(fields) => {
                Shape::record(fields.iter().map(|(l, ty)| (l.clone(), Shape::anywhere(ty))))
            }
            _ => Shape::Nothing,
        };
        if ty.admits_null() { shape.or_null() } else { shape }
    }

    pub fn or_null(self) -> Shape {
        if matches!(self, Shape::Nullable(_)) { self } else { Shape::Nullable(Rc::new(self)) }
    }

    /// The shape of the values that are not null themselves.
    fn present(&self) -> &Shape {
        if let Shape::Nullable(present) = self { present } else { self }
    }

    pub fn record(fields: impl IntoIterator<Item = (Name, Shape)>) -> Shape {
        Shape::Record(Rc::new(fields.into_iter().collect()))
    }

    /// What a sum contains: a field for each side, as in the paper's encoding.
    pub fn sides(of: impl Fn(Side) -> Shape) -> Shape {
        Shape::record(Side::BOTH.map(|side| (side.label(), of(side))))
    }

    pub fn side(&self, side: Side) -> Shape {
        self.inner().field(&side.label())
    }

    pub fn inner(&self) -> Shape {
        match self {
            Shape::Container(inner) => (**inner).clone(),
            _ => Shape::Nothing,
        }
    }

    fn field(&self, label: &Name) -> Shape {
        match self {
            Shape::Record(fields) => fields.get(label).cloned().unwrap_or(Shape::Nothing),
            _ => Shape::Nothing,
        }
    }

    pub fn has_null(&self) -> bool {
        match self {
            Shape::Nothing => false,
            Shape::Nullable(_) => true,
            Shape::Record(fields) => fields.values().any(Shape::has_null),
            Shape::Container(inner) => inner.has_null(),
        }
    }

    fn combine(&self, other: &Shape, f: fn(&Shape, &Shape) -> Shape) -> Shape {
        match self {
            Shape::Record(fields) => Shape::Record(Rc::new(
                fields.iter().map(|(l, shape)| (l.clone(), f(shape, &other.field(l)))).collect(),
            )),
            Shape::Container(inner) => Shape::Container(Rc::new(f(inner, &other.inner()))),
            _ => self.clone(),
        }
    }

    /// For a value that has one shape or the other.
    pub fn join(&self, other: &Shape) -> Shape {
        match (self, other) {
            (Shape::Nothing, _) => other.clone(),
            (Shape::Nullable(_), _) | (_, Shape::Nullable(_)) => {
                self.present().join(other.present()).or_null()
            }
            _ => self.combine(other, Shape::join),
        }
    }

    /// For a value that has both.
    pub fn meet(&self, other: &Shape) -> Shape {
        match (self, other) {
            (_, Shape::Nothing) => Shape::Nothing,
            (Shape::Nullable(a), Shape::Nullable(b)) => a.meet(b).or_null(),
            _ => self.present().combine(other.present(), Shape::meet),
        }
    }

    /// `ty` with a `?` wherever this shape allows a null, and on each of the `collections`.
    pub fn mark(&self, ty: &Type, collections: &NullCollections) -> Type {
        match (self, ty) {
            (Shape::Nullable(present), _) => Type::option(present.mark(ty, collections)),
            (_, Type::Record(fields)) => Type::record(
                fields.iter().map(|(l, ty)| (l.clone(), self.field(l).mark(ty, collections))),
            ),
            (_, Type::Sum(_)) => {
                Type::sum(Side::BOTH.map(|side| self.side(side).mark(ty.side(side), collections)))
            }
            _ => {
                let marked = ty.map(|inner| self.inner().mark(inner, collections));
                if collections.contains(ty) { Type::option(marked) } else { marked }
            }
        }
    }
}

impl Symbols {
    pub fn shape(&self, value: &Abstract, known: &Facts) -> Shape {
        match value {
            _ if !known.is_possible() => Shape::Nothing,
            Abstract::Cell(cell) if self.may_be_null(cell, known) => Shape::Nothing.or_null(),
            Abstract::Cell(_) | Abstract::Functions(_) => Shape::Nothing,
            Abstract::Record(fields, whole) => {
                let present = match whole {
                    Some(whole) => known.both(&whole.if_present()),
                    None => known.clone(),
                };
                let shape =
                    Shape::record(fields.iter().map(|(l, v)| (l.clone(), self.shape(v, &present))));
                if whole.as_ref().is_some_and(|whole| self.may_be_null(whole, known)) {
                    shape.or_null()
                } else {
                    shape
                }
            }
            Abstract::Container(inner) => Shape::Container(inner.clone()),
        }
    }

    /// Some one value of this shape and type, with symbols of its own.
    pub fn instance(&mut self, shape: &Shape, ty: &Type) -> Abstract {
        match (shape, ty) {
            (Shape::Nullable(present), Type::Record(_)) => {
                let (record, whole) = (self.instance(present, ty), Rc::new(self.nullable()));
                self.null_with(&record, &whole)
            }
            (Shape::Nullable(_), _) => self.nullable().into(),
            (_, Type::Base(_)) => self.constant(None).into(),
            (_, Type::Record(fields)) => {
                let fields =
                    fields.iter().map(|(l, ty)| (l.clone(), self.instance(&shape.field(l), ty)));
                Abstract::Record(Rc::new(fields.collect()), None)
            }
            _ => Abstract::Container(Rc::new(shape.inner())),
        }
    }

    /// The constant null of type `ty`.
    pub fn null_of(&mut self, ty: &Type) -> Abstract {
        if ty.is_collection() {
            return Abstract::Container(Rc::new(Shape::Nothing));
        }
        let Some(fields) = ty.fields() else { return self.null().into() };
        let fields = fields.iter().map(|(l, ty)| (l.clone(), self.null_of(ty))).collect();
        Abstract::Record(Rc::new(fields), Some(Rc::new(self.null())))
    }

    /// `value`, but null all through whenever `whole` is. So a field that is known to be present
    /// shows that the record is, and with it every field that is otherwise never null.
    fn null_with(&mut self, value: &Abstract, whole: &Rc<Cell>) -> Abstract {
        match value {
            Abstract::Cell(cell) => self.strict(&[whole.clone(), cell.clone()]).into(),
            Abstract::Record(fields, own) => {
                let fields =
                    fields.iter().map(|(l, v)| (l.clone(), self.null_with(v, whole))).collect();
                let own = match own {
                    Some(own) => Rc::new(self.strict(&[whole.clone(), own.clone()])),
                    None => whole.clone(),
                };
                Abstract::Record(Rc::new(fields), Some(own))
            }
            Abstract::Container(_) | Abstract::Functions(_) => value.clone(),
        }
    }

    /// The cell that is null just when `value` is.
    pub fn whole(&mut self, value: &Abstract) -> Result<Rc<Cell>> {
        match value {
            Abstract::Record(_, whole) => Ok(self.or_present(whole)),
            other => other.as_cell(),
        }
    }

    fn or_present(&mut self, whole: &Option<Rc<Cell>>) -> Rc<Cell> {
        whole.clone().unwrap_or_else(|| Rc::new(self.constant(None)))
    }

    /// One of two values, each chosen when its facts hold.
    pub fn choice(&mut self, branches: [(&Abstract, &Facts); 2], known: &Facts) -> Abstract {
        let [(a, when_a), (b, when_b)] = branches;
        match (a, b) {
            (Abstract::Cell(a), Abstract::Cell(b)) => {
                self.either_cell([(a, when_a), (b, when_b)], known).into()
            }
            (Abstract::Record(a, whole_a), Abstract::Record(b, whole_b)) => {
                let mut whole = None;
                if whole_a.is_some() || whole_b.is_some() {
                    let (a, b) = (self.or_present(whole_a), self.or_present(whole_b));
                    whole = Some(Rc::new(self.either_cell([(&a, when_a), (&b, when_b)], known)));
                }
                let pairs = a.iter().zip(b.values());
                let fields = pairs
                    .map(|((l, a), b)| (l.clone(), self.choice([(a, when_a), (b, when_b)], known)));
                Abstract::Record(Rc::new(fields.collect()), whole)
            }
            (Abstract::Functions(a), Abstract::Functions(b)) => {
                Abstract::Functions(Rc::new([&a[..], &b[..]].concat()))
            }
            _ => Abstract::Container(Rc::new(
                self.shape(a, when_a).join(&self.shape(b, when_b)).inner(),
            )),
        }
    }

    /// SQL's `=`. Two rows can be unequal though some of their fields are null.
    pub fn equality(&mut self, a: &Abstract, b: &Abstract) -> Cell {
        let mut cells = [a.cells(), b.cells()].concat();
        if a.contains_null() || b.contains_null() {
            cells.push(Rc::new(self.nullable()));
        }
        let cell = self.strict(&cells);
        if matches!(a, Abstract::Cell(_)) { cell } else { Cell { if_false: Facts::none(), ..cell } }
    }
}
