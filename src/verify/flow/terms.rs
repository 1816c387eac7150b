//! What each form of term does to the values that pass through it.

use super::{Bound, Flow, Leaves, Usage, field, leaf_count};
use crate::calculus::aggregate::Fold;
use crate::calculus::kind::ROWS;
use crate::calculus::prim::Signature;
use crate::calculus::{Base, Collection, Handler, Kind, Name, Operation, Prim, Term, Type, Value};
use crate::support::error::{Error, Result};
use std::collections::BTreeMap;

impl Flow {
    /// One set of leaves for terms whose values may stand in one place.
    fn merged<'t>(
        &mut self,
        ty: &Type,
        terms: impl IntoIterator<Item = &'t Term>,
        env: &mut Bound,
    ) -> Result<Leaves> {
        let all = self.fresh(ty);
        for term in terms {
            let leaves = self.leaves(term, env)?;
            self.unify(&all, &leaves);
        }
        Ok(all)
    }

    /// The leaves of `body`, with `x` bound.
    pub fn under(
        &mut self,
        x: &Name,
        bound: Leaves,
        body: &Term,
        env: &mut Bound,
    ) -> Result<Leaves> {
        env.push((x.clone(), bound));
        let leaves = self.leaves(body, env);
        env.pop();
        leaves
    }

    /// Notes that `term` is tested, as a condition or for null.
    fn test(&mut self, term: &Term, env: &mut Bound) -> Result<()> {
        let leaves = self.leaves(term, env)?;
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

    fn comparison(&mut self, sides: [&Term; 2], usage: Usage, env: &mut Bound) -> Result<Leaves> {
        let leaves = self.merged(sides[0].ty(), sides, env)?;
        let is_row = sides[0].ty().fields().is_some();
        self.mark(&leaves, if is_row { Usage::InRowComparison } else { usage });
        Ok(self.test_result())
    }

    /// Analyses `term`, and gives the leaves of its value.
    pub(super) fn leaves(&mut self, term: &Term, env: &mut Bound) -> Result<Leaves> {
        let ty = term.ty();
        Ok(match term.kind() {
            Kind::Var(x) => match env.iter().rfind(|(y, _)| y == x) {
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
            Kind::Prim(prim, args) => self.primitive(*prim, args, ty, env)?,
            Kind::Record(fields) => {
                let mut by_slot: Vec<_> = fields.iter().collect();
                by_slot.sort_by_key(|(label, _)| label);
                let mut leaves = Vec::new();
                for (_, m) in by_slot {
                    leaves.extend(self.record_field(m, term, env)?);
                }
                leaves
            }
            Kind::Field(m, label) => {
                let leaves = field(&self.leaves(m, env)?, m.ty(), label)?.to_vec();
                let is_group = self.is_one_query && *label == ROWS && ty.is_collection();
                if ty.fields().is_none() && !is_group {
                    self.mark(&leaves, Usage::Equality);
                }
                leaves
            }
            Kind::Literal(_, ms) | Kind::Union(_, ms) => self.merged(ty, ms, env)?,
            Kind::For(x, m, n) | Kind::Let(x, m, n) => {
                let bound = self.leaves(m, env)?;
                self.under(x, bound, n, env)?
            }
            Kind::Convert(Collection::Set, m) => self.leaves(m, env)?,
            // From here on a set's elements are counted, so it matters which are the same. Groups
            // are told apart by their keys alone.
            Kind::Convert(Collection::Bag, m) => {
                let leaves = self.leaves(m, env)?;
                if !matches!(m.kind(), Kind::Group(..)) {
                    self.mark(&leaves, Usage::InRow);
                }
                leaves
            }
            Kind::Outer(source, x, on) => {
                let row = self.leaves(source, env)?;
                let condition = self.under(x, row.clone(), on, env)?;
                self.mark(&condition, Usage::Equality);
                self.or_missing(row)
            }
            Kind::FullJoin(left, right, xs, on) => {
                let rows = [self.leaves(left, env)?, self.leaves(right, env)?];
                env.extend(xs.iter().cloned().zip(rows.clone()));
                self.test(on, env)?;
                env.truncate(env.len() - xs.len());
                self.or_missing(rows.concat())
            }
            Kind::Group(source, None) => self.leaves(source, env)?,
            Kind::Group(source, Some((x, key))) => {
                let row = self.leaves(source, env)?;
                let key = self.under(x, row.clone(), key, env)?;
                self.mark(&key, Usage::Equality);
                [key, row].concat()
            }
            // Which rows come first depends on the order of all their cells.
            Kind::Operation(op, ms) if matches!(**op, Operation::Limit(..)) => {
                let leaves = self.leaves(&ms[0], env)?;
                self.mark(&leaves, Usage::Order);
                leaves
            }
            Kind::Empty(m) => {
                self.leaves(m, env)?;
                self.test_result()
            }
            Kind::If(l, m, n) => {
                self.test(l, env)?;
                self.merged(ty, [m, n], env)?
            }
            Kind::Where(l, m) => {
                self.test(l, env)?;
                self.leaves(m, env)?
            }
            Kind::IsNull(m) => {
                self.test(m, env)?;
                self.test_result()
            }
            Kind::Some(m) => self.leaves(m, env)?,
            Kind::Case(m, if_none, x, if_some) => {
                let payload = self.leaves(m, env)?;
                self.mark(&payload, Usage::Equality);
                let of_none = self.leaves(if_none, env)?;
                let of_some = self.under(x, payload, if_some, env)?;
                self.unify(&of_none, &of_some);
                of_none
            }
            Kind::Handle(query, handlers) => {
                let leaves = self.leaves(query, env)?;
                self.handled(&leaves, query.ty().inner(), &Handler::Fields((**handlers).clone()))?;
                leaves
            }
            Kind::In(m, n) => self.comparison([m, n], Usage::Equality, env)?,
            Kind::Except(_, m, n) | Kind::Intersect(_, m, n) => {
                let leaves = self.merged(ty, [m, n], env)?;
                self.mark(&leaves, Usage::InRow);
                leaves
            }
            Kind::Aggregate(op, set, x, body) => {
                // Only `min` and `max` do not care how many distinct elements there are.
                let (element_usage, input_usage) = match op.fold {
                    Fold::Count | Fold::Only => (Usage::InRow, Usage::Equality),
                    Fold::Min | Fold::Max => (Usage::Ignored, Usage::Order),
                    Fold::Sum | Fold::SumReal | Fold::Avg => (Usage::InRow, Usage::Computed),
                };
                let element = self.leaves(set, env)?;
                // A bag has as many copies whichever of them are the same.
                if !set.ty().is_bag() {
                    self.mark(&element, element_usage);
                }
                let input = self.under(x, element, body, env)?;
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
                let leaves = self.leaves(body, &mut Vec::new())?;
                self.definitions.insert(body.id(), leaves.clone());
                leaves
            }
            // A function's leaves are those of its parameters, then those of its result.
            Kind::Fun(xs, body) => {
                let params: Vec<Leaves> =
                    ty.parts().into_iter().take(xs.len()).map(|ty| self.fresh(ty)).collect();
                env.extend(xs.iter().cloned().zip(params.clone()));
                let result = self.leaves(body, env)?;
                env.truncate(env.len() - params.len());
                [params.concat(), result].concat()
            }
            Kind::Apply(function, args) => {
                let mut given = Vec::new();
                for arg in args {
                    given.extend(self.leaves(arg, env)?);
                }
                let function = self.leaves(function, env)?;
                let Some((params, result)) = function.split_at_checked(given.len()) else {
                    return Err(Error::internal("a function has fewer leaves than its arguments"));
                };
                self.unify(params, &given);
                result.to_vec()
            }
            _ => self.opaque(term, env)?,
        })
    }

    /// Any other form, such as `series`, may compute anything from all that it is given.
    fn opaque(&mut self, term: &Term, env: &mut Bound) -> Result<Leaves> {
        let mut parts = Vec::new();
        term.kind().each_part(|bound, part| parts.push((bound, part)));
        for (bound, part) in parts {
            env.extend(bound.iter().map(|x| (x.clone(), Vec::new())));
            let leaves = self.leaves(part, env)?;
            env.truncate(env.len() - bound.len());
            self.mark(&leaves, Usage::Computed);
        }
        let result = self.missing(term.ty());
        self.mark(&result, Usage::Computed);
        Ok(result)
    }

    /// A field of the literal `record`. Copying a column into a row does not raise its usage.
    fn record_field(&mut self, m: &Term, record: &Term, env: &mut Bound) -> Result<Leaves> {
        if let Kind::Field(row, label) = m.kind()
            && m.is_path()
        {
            let leaves = field(&self.leaves(row, env)?, row.ty(), label)?.to_vec();
            for &leaf in &leaves {
                self.class_mut(leaf).copies.insert((record.id(), row.to_string().into()));
            }
            return Ok(leaves);
        }
        self.leaves(m, env)
    }

    fn primitive(
        &mut self,
        prim: Prim,
        args: &[Term],
        ty: &Type,
        env: &mut Bound,
    ) -> Result<Leaves> {
        match prim.info().signature {
            Signature::Equality => self.comparison([&args[0], &args[1]], Usage::Equality, env),
            Signature::Ordering => self.comparison([&args[0], &args[1]], Usage::Order, env),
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
                    let leaves = self.leaves(arg, env)?;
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
