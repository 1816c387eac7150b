//! The value of a term of any type, with formulas in place of data.

use super::aggregates;
use super::bag::Bag;
use super::cell::{Cell, Nullable, Sort, Truth};
use super::formula::{Formula, Logic};
use super::rename::{Rename, Renaming};
use crate::calculus::{Base, Collection, Type};
use crate::semantics::translate::to_records::Encoding;
use crate::support::error::{Error, Result};

#[derive(Clone, Debug)]
pub enum Symbolic {
    Cell(Cell),
    /// Whether it is other than the null record, and its fields by slot. The null record's are null.
    /// A sum is the paper's record of two options.
    Record(Formula, Vec<Symbolic>),
    /// Whether it is `some`, and if so of what.
    Option(Formula, Box<Symbolic>),
    /// For a set, the copies mean nothing.
    Rows(Collection, Bag<Symbolic>),
}

/// The sorts of [`Symbolic::cells`] at this type.
pub fn sorts(ty: &Type) -> Result<Vec<Sort>> {
    let parts = match ty {
        Type::Base(base) => return Ok(vec![Sort::Base(*base)]),
        Type::Record(fields) => fields.by_slot().map(|(_, ty)| ty).collect(),
        Type::Option(payload) => vec![&**payload],
        Type::Sum(_) => return sorts(&Encoding::Options.ty(ty)),
        Type::Collection(_, element) => return sorts(element).map(|_| vec![Sort::Base(Base::Int)]),
        _ => return Err(Error::unsupported("a proof about functions")),
    };
    let mut all = vec![Sort::Base(Base::Bool)];
    for part in parts {
        all.extend(sorts(part)?);
    }
    Ok(all)
}

impl Symbolic {
    /// Null or `none`.
    pub fn missing(logic: &Logic, ty: &Type) -> Result<Symbolic> {
        Ok(match ty {
            Type::Base(base) => Symbolic::Cell(Cell::null(logic, Sort::Base(*base))),
            Type::Record(fields) => {
                let fields = fields.by_slot().map(|(_, ty)| Symbolic::missing(logic, ty));
                Symbolic::Record(Formula::FALSE, fields.collect::<Result<_>>()?)
            }
            Type::Option(payload) => {
                Symbolic::Option(Formula::FALSE, Box::new(Symbolic::missing(logic, payload)?))
            }
            Type::Sum(_) => Symbolic::missing(logic, &Encoding::Options.ty(ty))?,
            Type::Collection(collection, _) => Symbolic::Rows(*collection, Bag(Vec::new())),
            _ => return Err(Error::unsupported("a proof about functions")),
        })
    }

    pub fn sum(is_left: Formula, [left, right]: [Symbolic; 2]) -> Symbolic {
        let sides = [
            Symbolic::Option(is_left, Box::new(left)),
            Symbolic::Option(!is_left, Box::new(right)),
        ];
        Symbolic::Record(Formula::TRUE, sides.into())
    }

    /// The inverse of [`Symbolic::sum`].
    pub fn as_sum(&self) -> Result<(Formula, [&Symbolic; 2])> {
        match self {
            Symbolic::Record(_, sides)
                if let [Symbolic::Option(is_left, left), Symbolic::Option(_, right)] =
                    &sides[..] =>
            {
                Ok((*is_left, [left, right]))
            }
            _ => Err(Error::internal("the prover expected a sum")),
        }
    }

    pub fn of_truth(truth: Truth) -> Symbolic {
        Symbolic::Cell(Cell::Truth(truth))
    }

    pub fn is_missing(&self, logic: &Logic) -> Formula {
        match self {
            Symbolic::Cell(cell) => cell.is_null(logic),
            Symbolic::Record(is_present, _) | Symbolic::Option(is_present, _) => !*is_present,
            Symbolic::Rows(..) => Formula::FALSE,
        }
    }

    pub fn as_cell(&self) -> Result<Cell> {
        match self {
            Symbolic::Cell(cell) => Ok(*cell),
            _ => Err(Error::internal("the prover expected a base value")),
        }
    }

    pub fn as_truth(&self) -> Result<Truth> {
        match self {
            Symbolic::Cell(Cell::Truth(truth)) => Ok(*truth),
            _ => Err(Error::internal("the prover expected a condition")),
        }
    }

    /// Cells that are all the same just when two values are, for a type that has [`sorts`].
    pub fn cells(&self, logic: &Logic) -> Vec<Cell> {
        let flag = |is_present: &Formula| [Cell::Truth(Truth::known(*is_present))].into_iter();
        match self {
            Symbolic::Cell(cell) => vec![*cell],
            Symbolic::Record(is_present, fields) => {
                flag(is_present).chain(fields.iter().flat_map(|f| f.cells(logic))).collect()
            }
            Symbolic::Option(is_present, payload) => {
                let or_null = |cell: Cell| {
                    Cell::choice(logic, *is_present, cell, Cell::null(logic, cell.sort()))
                };
                flag(is_present).chain(payload.cells(logic).into_iter().map(or_null)).collect()
            }
            Symbolic::Rows(collection, bag) => {
                let mut elements = bag.refreshed(logic).map(|element| element.cells(logic));
                let first = elements.branches().next().map(|branch| branch.head.clone());
                if let (Collection::Set, Some(first)) = (collection, first) {
                    let sorts: Vec<Sort> = first.iter().map(|cell| cell.sort()).collect();
                    elements = elements.distinct(&sorts, Vec::clone);
                }
                vec![aggregates::fingerprint(logic, &elements)]
            }
        }
    }

    /// `IS NOT DISTINCT FROM`
    pub fn same(&self, other: &Symbolic, logic: &Logic) -> Formula {
        Cell::all_same(logic, &self.cells(logic), &other.cells(logic))
    }

    /// SQL's `=`
    pub fn equal(&self, other: &Symbolic, logic: &Logic) -> Truth {
        match (self, other) {
            (Symbolic::Cell(a), Symbolic::Cell(b)) => a.equal(*b, logic),
            (Symbolic::Record(is_a, a), Symbolic::Record(is_b, b)) => {
                let fields: Vec<Truth> = a.iter().zip(b).map(|(a, b)| a.equal(b, logic)).collect();
                let all = Truth::all(logic, &fields);
                Truth {
                    is_true: logic.and([*is_a, *is_b, all.is_true]),
                    is_false: logic.and([*is_a, *is_b, all.is_false]),
                }
            }
            // A side of a sum may hold a null.
            (Symbolic::Option(is_a, a), Symbolic::Option(is_b, b)) => {
                let payloads = a.equal(b, logic);
                Truth {
                    is_true: logic.if_then_else(
                        *is_a,
                        logic.and([*is_b, payloads.is_true]),
                        !*is_b,
                    ),
                    is_false: logic.if_then_else(
                        *is_a,
                        logic.or([!*is_b, payloads.is_false]),
                        *is_b,
                    ),
                }
            }
            _ => Truth::known(self.same(other, logic)),
        }
    }

    pub fn choice(logic: &Logic, condition: Formula, a: Symbolic, b: Symbolic) -> Result<Symbolic> {
        Ok(match (a, b) {
            (Symbolic::Cell(a), Symbolic::Cell(b)) if a.sort() == b.sort() => {
                Symbolic::Cell(Cell::choice(logic, condition, a, b))
            }
            (Symbolic::Record(is_a, a), Symbolic::Record(is_b, b)) => {
                let fields = a.into_iter().zip(b);
                let fields = fields.map(|(a, b)| Symbolic::choice(logic, condition, a, b));
                let is_present = logic.if_then_else(condition, is_a, is_b);
                Symbolic::Record(is_present, fields.collect::<Result<_>>()?)
            }
            (Symbolic::Option(is_a, a), Symbolic::Option(is_b, b)) => {
                let payload = Symbolic::choice(logic, condition, *a, *b)?;
                Symbolic::Option(logic.if_then_else(condition, is_a, is_b), Box::new(payload))
            }
            (Symbolic::Rows(collection, a), Symbolic::Rows(_, b)) => {
                let (a, b) = (a.only_if(logic, condition), b.only_if(logic, !condition));
                Symbolic::Rows(collection, Bag([a.0, b.0].concat()))
            }
            _ => return Err(Error::internal("the prover met branches of two types")),
        })
    }

    fn map_cells(&self, f: &impl Fn(Nullable) -> Nullable) -> Symbolic {
        match self {
            Symbolic::Cell(Cell::Value(cell)) => Symbolic::Cell(Cell::Value(f(*cell))),
            Symbolic::Cell(Cell::Truth(_)) => self.clone(),
            Symbolic::Record(is_present, fields) => {
                Symbolic::Record(*is_present, fields.iter().map(|v| v.map_cells(f)).collect())
            }
            Symbolic::Option(is_present, payload) => {
                Symbolic::Option(*is_present, Box::new(payload.map_cells(f)))
            }
            Symbolic::Rows(collection, bag) => {
                Symbolic::Rows(*collection, bag.map(|head| head.map_cells(f)))
            }
        }
    }
}

impl Bag<Symbolic> {
    /// Of equal elements a set keeps one, and we cannot say how that one is spelled unless all
    /// are spelled alike.
    pub fn without_spellings(&self, logic: &Logic) -> Bag<Symbolic> {
        let is_uniform = self.branches().count() == 1;
        self.map(|head| {
            head.map_cells(&|cell| {
                let spelling = cell.spelling.filter(|s| is_uniform && logic.value(*s).is_some());
                Nullable { spelling, ..cell }
            })
        })
    }

    /// δ, for elements of the type `ty`.
    pub fn deduplicated(self, logic: &Logic, ty: &Type) -> Result<Bag<Symbolic>> {
        Ok(self.distinct(&sorts(ty)?, |head| head.cells(logic)))
    }
}

impl Rename for Symbolic {
    fn renamed(&self, renaming: &mut Renaming) -> Symbolic {
        match self {
            Symbolic::Cell(cell) => Symbolic::Cell(cell.renamed(renaming)),
            Symbolic::Record(is_present, fields) => {
                Symbolic::Record(is_present.renamed(renaming), fields.renamed(renaming))
            }
            Symbolic::Option(is_present, payload) => {
                Symbolic::Option(is_present.renamed(renaming), Box::new(payload.renamed(renaming)))
            }
            Symbolic::Rows(collection, bag) => Symbolic::Rows(*collection, bag.renamed(renaming)),
        }
    }
}
