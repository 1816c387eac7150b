//! What each form of term does to the values that pass through it.

use super::{Flow, Leaves, Usage, field, leaf_count, sides};
use crate::calculus::aggregate::Fold;
use crate::calculus::kind::ROWS;
use crate::calculus::prim::Signature;
use crate::calculus::statistics::Pick;
use crate::calculus::tables::ROW;
use crate::calculus::{Base, Collection, Handler, Kind, Name, Operation, Prim, Term, Type, Value};
use crate::support::error::{Error, Result};
use std::collections::BTreeMap;
use std::slice::from_ref;

impl Flow {
    /// One set of leaves for terms whose values may stand in one place.
    fn merged<'t>(
        &mut self,
        ty: &Type,
        terms: impl IntoIterator<Item = &'t Term>,
    ) -> Result<Leaves> {
        let all = self.fresh(ty);
        for term in terms {
            let leaves = self.leaves(term)?;
            self.unify(&all, &leaves);
        }
        Ok(all)
    }

    /// The leaves of `body`, with each of `xs` bound to its own in `bound`.
    fn under(&mut self, xs: &[Name], bound: &[Leaves], body: &Term) -> Result<Leaves> {
        self.env.extend(xs.iter().cloned().zip(bound.iter().cloned()));
        let leaves = self.leaves(body);
        self.env.truncate(self.env.len() - xs.len());
        leaves
    }

    fn given(&mut self, x: &Name, bound: &Leaves, body: &Term) -> Result<Leaves> {
        self.under(from_ref(x), from_ref(bound), body)
    }

    /// The leaves of a constraint's formula, over a row whose columns have these leaves.
    pub fn of_formula(&mut self, columns: &[Leaves], formula: &Term) -> Result<Leaves> {
        self.given(&ROW.into(), &columns.concat(), formula)
    }

    /// Notes that `term` is tested, as a condition or for null.
    fn test(&mut self, term: &Term) -> Result<()> {
        let leaves = self.leaves(term)?;
        self.mark(&leaves, Usage::Equality);
        Ok(())
    }

    /// Notes that a handler tests these `leaves`, and may put its defaults in their place.
    fn handled(&mut self, leaves: &[usize], ty: &Type, handler: &Handler) -> Result<()> {
        match handler {
            Handler::Fields(handlers) => handlers.fields.iter().try_for_each(|(l, handler, _)| {
                self.handled(field(leaves, ty, l)?, ty.field_type(l)?, handler)
            }),
            Handler::Each(handler) => self.handled(leaves, ty.inner(), handler),
            Handler::Default(value) => {
                self.mark(leaves, Usage::Equality);
                self.add_constant(leaves, value)
            }
            Handler::Optional | Handler::Required => {
                self.mark(leaves, Usage::Equality);
                Ok(())
            }
        }
    }

    /// The result of a test, which no column flows into.
    fn test_result(&mut self) -> Leaves {
        let leaves = self.fresh(&Type::BOOL);
        self.mark(&leaves, Usage::Equality);
        leaves
    }

    fn comparison(&mut self, sides: [&Term; 2], usage: Usage) -> Result<Leaves> {
        let leaves = self.merged(sides[0].ty(), sides)?;
        let is_row = sides[0].ty().fields().is_some();
        self.mark(&leaves, if is_row { Usage::InRowComparison } else { usage });
        Ok(self.test_result())
    }

    /// Analyses `term`, and gives the leaves of its value.
    pub(super) fn leaves(&mut self, term: &Term) -> Result<Leaves> {
        let ty = term.ty();
        Ok(match term.kind() {
            Kind::Var(x) => match self.env.iter().rfind(|(y, _)| y == x) {
                // A null that `let` binds takes the type of each use.
                Some((_, leaves)) if leaves.len() != leaf_count(ty) => self.missing(ty),
                Some((_, leaves)) => leaves.clone(),
                None => return Err(Error::internal(format!("`{x}` is not bound"))),
            },
            Kind::Const(Value::Null) | Kind::None => self.missing(ty),
            Kind::Const(value) => {
                let leaves = self.fresh(ty);
                self.add_constant(&leaves, value)?;
                leaves
            }
            Kind::Prim(prim, args) => self.primitive(*prim, args, ty)?,
            Kind::Record(fields) => {
                let mut by_slot: Vec<_> = fields.iter().collect();
                by_slot.sort_by_key(|(label, _)| label);
                let mut leaves = Vec::new();
                for (_, m) in by_slot {
                    leaves.extend(self.record_field(m, term)?);
                }
                leaves
            }
            Kind::Field(m, label) => {
                let leaves = field(&self.leaves(m)?, m.ty(), label)?.to_vec();
                let is_group = self.is_one_query && *label == ROWS && ty.is_collection();
                if ty.fields().is_none() && !is_group {
                    self.mark(&leaves, Usage::Equality);
                }
                leaves
            }
            Kind::Literal(_, ms) | Kind::Union(_, ms) => self.merged(ty, ms)?,
            Kind::For(x, m, n) | Kind::Let(x, m, n) => {
                let bound = self.leaves(m)?;
                self.given(x, &bound, n)?
            }
            Kind::Convert(Collection::Set, m) | Kind::Group(m, None) | Kind::Some(m) => {
                self.leaves(m)?
            }
            // From here on a set's elements are counted, so it matters which are the same. Groups
            // are told apart by their keys alone.
            Kind::Convert(Collection::Bag, m) => {
                let leaves = self.leaves(m)?;
                if !matches!(m.kind(), Kind::Group(..)) {
                    self.mark(&leaves, Usage::InRow);
                }
                leaves
            }
            Kind::Outer(source, x, on) => {
                let row = self.leaves(source)?;
                let condition = self.given(x, &row, on)?;
                self.mark(&condition, Usage::Equality);
                self.or_missing(row)
            }
            Kind::FullJoin(left, right, xs, on) => {
                let rows = [self.leaves(left)?, self.leaves(right)?];
                let condition = self.under(xs, &rows, on)?;
                self.mark(&condition, Usage::Equality);
                self.or_missing(rows.concat())
            }
            Kind::Group(source, Some((x, key))) => {
                let row = self.leaves(source)?;
                let key = self.given(x, &row, key)?;
                self.mark(&key, Usage::Equality);
                [key, row].concat()
            }
            // Which rows come first depends on the order of all their cells.
            Kind::Operation(op, ms) if matches!(**op, Operation::Limit(..)) => {
                let leaves = self.leaves(&ms[0])?;
                self.mark(&leaves, Usage::Order);
                leaves
            }
            Kind::Empty(m) => {
                self.leaves(m)?;
                self.test_result()
            }
            Kind::If(l, m, n) => {
                self.test(l)?;
                self.merged(ty, [m, n])?
            }
            Kind::Where(l, m) => {
                self.test(l)?;
                self.leaves(m)?
            }
            Kind::IsNull(m) => {
                self.test(m)?;
                self.test_result()
            }
            Kind::Case(m, if_none, x, if_some) => {
                let payload = self.leaves(m)?;
                self.mark(&payload, Usage::Equality);
                let of_none = self.leaves(if_none)?;
                let of_some = self.given(x, &payload, if_some)?;
                self.unify(&of_none, &of_some);
                of_none
            }
            Kind::Inject(side, m) => {
                let (leaves, payload) = (self.fresh(ty), self.leaves(m)?);
                self.unify(side.of(sides(&leaves, ty)?), &payload);
                leaves
            }
            Kind::Match(m, arms) => {
                let (sum, result) = (self.leaves(m)?, self.fresh(ty));
                self.mark(&sum, Usage::Equality);
                for (arm, payload) in arms.iter().zip(sides(&sum, m.ty())?) {
                    let leaves = self.given(&arm.variable, &payload.to_vec(), &arm.body)?;
                    self.unify(&result, &leaves);
                }
                result
            }
            Kind::Handle(query, handlers) => {
                let leaves = self.leaves(query)?;
                self.handled(&leaves, query.ty().inner(), &Handler::Fields((**handlers).clone()))?;
                leaves
            }
            Kind::In(m, n) => self.comparison([m, n], Usage::Equality)?,
            Kind::Except(_, m, n) | Kind::Intersect(_, m, n) => {
                let leaves = self.merged(ty, [m, n])?;
                self.mark(&leaves, Usage::InRow);
                leaves
            }
            Kind::Aggregate(op, set, x, body) => {
                // Only `min` and `max` do not care how many distinct elements there are.
                let (element_usage, input_usage) = match op.fold {
                    Fold::Count | Fold::Only => (Usage::InRow, Usage::Equality),
                    Fold::Min | Fold::Max => (Usage::Ignored, Usage::Order),
                    Fold::Sorted(Pick::Commonest | Pick::Discrete(_), _) => {
                        (Usage::InRow, Usage::Order)
                    }
                    Fold::Sum | Fold::SumReal | Fold::Avg | Fold::Spread(_) | Fold::Sorted(..) => {
                        (Usage::InRow, Usage::Computed)
                    }
                };
                let element = self.leaves(set)?;
                // A bag has as many copies whichever of them are the same.
                if !set.ty().is_bag() {
                    self.mark(&element, element_usage);
                }
                let input = self.given(x, &element, body)?;
                self.mark(&input, input_usage);
                // A sum of constants is a count in disguise.
                if op.fold == Fold::Sum {
                    self.counts.extend(&input);
                }
                if op.fold != Fold::Count {
                    return Ok(input);
                }
                let count = self.fresh(ty);
                self.mark(&count, Usage::Computed);
                self.counts.extend(&count);
                count
            }
            Kind::Table(table) => self.table(&table.name, ty),
            Kind::Def(_, body) => {
                if let Some(leaves) = self.definitions.get(&body.id()) {
                    return Ok(leaves.clone());
                }
                let leaves = self.leaves(body)?;
                self.definitions.insert(body.id(), leaves.clone());
                leaves
            }
            // A function's leaves are those of its parameters, then those of its result.
            Kind::Fun(xs, body) => {
                let params: Vec<Leaves> =
                    ty.parts().into_iter().take(xs.len()).map(|ty| self.fresh(ty)).collect();
                [params.concat(), self.under(xs, &params, body)?].concat()
            }
            Kind::Apply(function, args) => {
                let mut given = Vec::new();
                for arg in args {
                    given.extend(self.leaves(arg)?);
                }
                let function = self.leaves(function)?;
                let Some((params, result)) = function.split_at_checked(given.len()) else {
                    return Err(Error::internal("a function has fewer leaves than its arguments"));
                };
                self.unify(params, &given);
                result.to_vec()
            }
            _ => self.opaque(term)?,
        })
    }

    /// Any other form, such as `series`, may compute anything from all that it is given.
    fn opaque(&mut self, term: &Term) -> Result<Leaves> {
        let mut parts = Vec::new();
        term.kind().each_part(|bound, part| parts.push((bound, part)));
        for (bound, part) in parts {
            let leaves = self.under(bound, &vec![Vec::new(); bound.len()], part)?;
            self.mark(&leaves, Usage::Computed);
        }
        let result = self.missing(term.ty());
        self.mark(&result, Usage::Computed);
        Ok(result)
    }

    /// A field of the literal `record`. Copying a column into a row does not raise its usage.
    fn record_field(&mut self, m: &Term, record: &Term) -> Result<Leaves> {
        if let Kind::Field(row, label) = m.kind()
            && m.is_path()
        {
            let leaves = field(&self.leaves(row)?, row.ty(), label)?.to_vec();
            for &leaf in &leaves {
                self.class_mut(leaf).copies.insert((record.id(), row.to_string().into()));
            }
            return Ok(leaves);
        }
        self.leaves(m)
    }

    fn primitive(&mut self, prim: Prim, args: &[Term], ty: &Type) -> Result<Leaves> {
        match prim.info().signature {
            Signature::Equality => self.comparison([&args[0], &args[1]], Usage::Equality),
            Signature::Ordering => self.comparison([&args[0], &args[1]], Usage::Order),
            Signature::Fixed(..)
            | Signature::Arithmetic(_)
            | Signature::Real(_)
            | Signature::Conversion(..) => {
                // Arguments of one type share their constants with each other and the result.
                // For this, all numbers are of one type.
                let group = |ty: &Type| {
                    ty.scalar().map(|base| if base.is_number() { Base::Int } else { base })
                };
                let result = self.fresh(ty);
                let mut groups = BTreeMap::from([(group(ty), result.clone())]);
                for arg in args {
                    let leaves = self.leaves(arg)?;
                    let others = groups.entry(group(arg.ty())).or_insert(leaves.clone());
                    self.unify(&leaves, others);
                }
                for leaves in groups.values() {
                    self.mark(leaves, Usage::Computed);
                }
                Ok(result)
            }
        }
    }
}
