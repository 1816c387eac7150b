//! A base value that may be null. Three-valued logic ends here: a condition is two formulas, one
//! for when it is true and one for when it is false.

use super::formula::{Contents, Expr, Expression, Formula, Function, Logic, Numbers, Row, Source};
use super::rename::{Rename, Renaming};
use crate::calculus::{Base, Name, Prim, Value, scalar};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Base(Base),
    /// What tells the copies of a row apart.
    Row(Source),
}

impl Sort {
    /// Values of one domain compare by one order. Ints lie among the decimals.
    pub fn domain(self) -> Sort {
        if self == Sort::Base(Base::Int) { Sort::Base(Base::Decimal) } else { self }
    }

    pub fn is_exact(self) -> bool {
        self.domain() == Sort::Base(Base::Decimal)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Truth {
    pub is_true: Formula,
    pub is_false: Formula,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Nullable {
    pub sort: Sort,
    pub is_null: Formula,
    /// It means nothing where the cell is null.
    pub value: Expr,
    /// 1.0 equals 1.00, and a day 24 hours, yet they print and divide differently. This tells them
    /// apart, if it is known: for a decimal it is the scale.
    pub spelling: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    Truth(Truth),
    Value(Nullable),
}

pub fn has_spellings(base: Base) -> bool {
    matches!(base, Base::Decimal | Base::Interval)
}

impl Truth {
    pub fn known(is_true: Formula) -> Truth {
        Truth { is_true, is_false: !is_true }
    }

    pub fn unless_null(logic: &Logic, is_null: Formula, holds: Formula) -> Truth {
        Truth { is_true: logic.and([!is_null, holds]), is_false: logic.and([!is_null, !holds]) }
    }

    pub fn negated(self) -> Truth {
        Truth { is_true: self.is_false, is_false: self.is_true }
    }

    /// Kleene's conjunction.
    pub fn all(logic: &Logic, truths: &[Truth]) -> Truth {
        Truth {
            is_true: logic.and(truths.iter().map(|truth| truth.is_true)),
            is_false: logic.or(truths.iter().map(|truth| truth.is_false)),
        }
    }
}

impl Cell {
    pub fn new(logic: &Logic, cell: Nullable) -> Cell {
        if cell.sort == Sort::Base(Base::Bool) {
            Cell::Truth(Truth::unless_null(logic, cell.is_null, logic.holds(cell.value)))
        } else {
            Cell::Value(cell)
        }
    }

    pub fn not_null(logic: &Logic, sort: Sort, value: Expr) -> Cell {
        Cell::new(logic, Nullable { sort, is_null: Formula::FALSE, value, spelling: None })
    }

    pub fn constant(logic: &Logic, constant: &Value, base: Base) -> Cell {
        let spelling = match constant {
            Value::Decimal(decimal) => Some(logic.int(decimal.scale())),
            Value::Interval(_) => Some(logic.constant(&Value::string(scalar::to_text(constant)))),
            _ => None,
        };
        let (sort, value) = (Sort::Base(base), logic.constant(constant));
        Cell::new(logic, Nullable { sort, is_null: Formula::FALSE, value, spelling })
    }

    pub fn null(logic: &Logic, sort: Sort) -> Cell {
        let zero = logic.int(0);
        let (value, spelling) = match sort {
            Sort::Base(base) => {
                (logic.constant(&(base.info().default)()), has_spellings(base).then_some(zero))
            }
            Sort::Row(_) => (zero, None),
        };
        Cell::new(logic, Nullable { sort, is_null: Formula::TRUE, value, spelling })
    }

    pub fn sort(self) -> Sort {
        match self {
            Cell::Truth(_) => Sort::Base(Base::Bool),
            Cell::Value(cell) => cell.sort,
        }
    }

    pub fn is_null(self, logic: &Logic) -> Formula {
        match self {
            Cell::Truth(truth) => logic.and([!truth.is_true, !truth.is_false]),
            Cell::Value(cell) => cell.is_null,
        }
    }

    pub fn as_nullable(self, logic: &Logic) -> Nullable {
        match self {
            Cell::Value(cell) => cell,
            Cell::Truth(truth) => {
                let [yes, no] = [Value::TRUE, Value::FALSE].map(|value| logic.constant(&value));
                let value = logic.choice(truth.is_true, yes, no);
                Nullable { sort: self.sort(), is_null: self.is_null(logic), value, spelling: None }
            }
        }
    }

    /// As the argument of a function, which may tell null from any value.
    pub fn as_argument(self, logic: &Logic) -> Expr {
        let cell = self.as_nullable(logic);
        logic.choice(cell.is_null, logic.apply(Function::Null, Vec::new()), cell.value)
    }

    /// The formulas and expressions that say which value it is.
    pub fn parts(self) -> (Vec<Formula>, Vec<Expr>) {
        match self {
            Cell::Truth(truth) => (vec![truth.is_true, truth.is_false], Vec::new()),
            Cell::Value(cell) => (vec![cell.is_null], vec![cell.value]),
        }
    }

    pub fn contents(self, logic: &Logic) -> Contents {
        let (formulas, exprs) = self.parts();
        logic.contents(&formulas, &exprs)
    }

    pub fn has_aggregate(self, logic: &Logic) -> bool {
        self.contents(logic).aggregate_height > 0
    }

    /// The row that this is or is a column of, and the path of that column.
    pub fn origin(self, logic: &Logic) -> Option<(Row, Vec<Name>)> {
        let Cell::Value(cell) = self else { return None };
        let entry = logic.expression(cell.value);
        let row = *entry.contents.rows.first()?;
        match &entry.node {
            Expression::Row(_) => Some((row, Vec::new())),
            Expression::Apply(symbol, _) => match &logic.function(*symbol).node {
                Function::Column(path, _) => Some((row, path.clone())),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn choice(logic: &Logic, condition: Formula, then: Cell, otherwise: Cell) -> Cell {
        if let (Cell::Truth(a), Cell::Truth(b)) = (then, otherwise) {
            return Cell::Truth(Truth {
                is_true: logic.if_then_else(condition, a.is_true, b.is_true),
                is_false: logic.if_then_else(condition, a.is_false, b.is_false),
            });
        }
        let (a, b) = (then.as_nullable(logic), otherwise.as_nullable(logic));
        let is_null = logic.if_then_else(condition, a.is_null, b.is_null);
        Cell::Value(match (a.is_null, b.is_null) {
            (Formula::TRUE, _) => Nullable { is_null, ..b },
            (_, Formula::TRUE) => Nullable { is_null, ..a },
            _ => Nullable {
                sort: a.sort,
                is_null,
                value: logic.choice(condition, a.value, b.value),
                spelling: a.spelling.zip(b.spelling).map(|(a, b)| logic.choice(condition, a, b)),
            },
        })
    }

    /// `IS NOT DISTINCT FROM`
    pub fn same(self, other: Cell, logic: &Logic) -> Formula {
        if let (Cell::Truth(a), Cell::Truth(b)) = (self, other) {
            return logic.and([logic.iff(a.is_true, b.is_true), logic.iff(a.is_false, b.is_false)]);
        }
        let (a, b) = (self.as_nullable(logic), other.as_nullable(logic));
        let nulls_agree = logic.iff(a.is_null, b.is_null);
        logic.and([nulls_agree, logic.or([a.is_null, b.is_null, a.equals(b, logic)])])
    }

    pub fn all_same(logic: &Logic, a: &[Cell], b: &[Cell]) -> Formula {
        logic.and(a.iter().zip(b).map(|(a, b)| a.same(*b, logic)))
    }

    /// SQL's `=`
    pub fn equal(self, other: Cell, logic: &Logic) -> Truth {
        let (a, b) = (self.as_nullable(logic), other.as_nullable(logic));
        Truth::unless_null(logic, logic.or([a.is_null, b.is_null]), a.equals(b, logic))
    }

    /// SQL's `<=`
    pub fn at_most(self, other: Cell, logic: &Logic) -> Truth {
        let (a, b) = (self.as_nullable(logic), other.as_nullable(logic));
        Truth::unless_null(logic, logic.or([a.is_null, b.is_null]), a.is_at_most(b, logic))
    }
}

impl Nullable {
    fn equals(self, other: Nullable, logic: &Logic) -> Formula {
        if self.sort.domain() == other.sort.domain() {
            return logic.equal(self.value, other.value);
        }
        logic.and([self.is_at_most(other, logic), other.is_at_most(self, logic)])
    }

    fn is_at_most(self, other: Nullable, logic: &Logic) -> Formula {
        match (self.sort, other.sort) {
            (Sort::Base(Base::Int), Sort::Base(Base::Int)) => {
                logic.at_most(self.value, other.value, Numbers::Whole)
            }
            (Sort::Base(a), Sort::Base(b)) if self.sort.domain() != other.sort.domain() => {
                match (self.as_float(logic), other.as_float(logic)) {
                    (Some(a), Some(b)) => logic.at_most(a, b, Numbers::Any),
                    // Floats and exact numbers do not share an order, so nothing is known of this.
                    _ => {
                        let function = Function::Primitive(Prim::Le, vec![a, b]);
                        logic.holds(logic.apply(function, vec![self.value, other.value]))
                    }
                }
            }
            _ => logic.at_most(self.value, other.value, Numbers::Any),
        }
    }

    /// A float, or a constant int that is small enough to be one exactly.
    fn as_float(self, logic: &Logic) -> Option<Expr> {
        match (self.sort, logic.value(self.value)) {
            (Sort::Base(Base::Float), _) => Some(self.value),
            (Sort::Base(Base::Int), Some(Value::Int(n))) => {
                Some(logic.constant(&Value::float(i32::try_from(n).ok()?.into())?))
            }
            _ => None,
        }
    }
}

impl Rename for Cell {
    fn renamed(&self, renaming: &mut Renaming) -> Cell {
        match self {
            Cell::Truth(truth) => Cell::Truth(Truth {
                is_true: truth.is_true.renamed(renaming),
                is_false: truth.is_false.renamed(renaming),
            }),
            Cell::Value(cell) => Cell::Value(Nullable {
                sort: cell.sort,
                is_null: cell.is_null.renamed(renaming),
                value: cell.value.renamed(renaming),
                spelling: cell.spelling.map(|spelling| spelling.renamed(renaming)),
            }),
        }
    }
}
