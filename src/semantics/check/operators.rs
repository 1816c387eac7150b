//! The typing rules for the operators that take collections of either kind.

use super::constraints::Operand;
use super::infer::{Checker, Conclusion, Context};
use super::names::Local;
use super::requirement::Requirement;
use crate::calculus::kind::{KEY, LEFT, RIGHT, ROWS};
use crate::calculus::{Collection, Kind, Name, Term, Type};
use crate::support::error::{Error, Result};
use std::sync::Arc;

impl<'a> Checker<'a> {
    /// A term that must be a set or a bag, and its type as far as that is known.
    pub fn collection(
        &mut self,
        m: &Term,
        subject: &str,
        at: &Context<'a>,
    ) -> Result<(Term, Type)> {
        let m = self.infer(m, at)?;
        let ty = self.unifier.resolve(m.ty());
        if matches!(ty, Type::Collection(..) | Type::SomeCollection(..)) {
            return Ok((m, ty));
        }
        let kind = at.shared_kind.unwrap_or_else(|| self.unifier.kinds.fresh());
        let element = self.unifier.fresh_for(Requirement::SetElement);
        let ty = Type::SomeCollection(kind, Arc::new(element));
        self.unifier.expect(m.ty(), &ty, subject).map_err(|error| error.at(at.place(&m)))?;
        Ok((m, ty))
    }

    /// The operands of a set or bag operator, and its type. Elaboration converts an operand of the
    /// other kind, so only their elements must agree.
    pub fn operands(
        &mut self,
        ms: &[&Term],
        operator: &str,
        collection: Collection,
        at: &Context<'a>,
    ) -> Result<(Vec<Term>, Type)> {
        let all = if collection == Collection::Bag { " all" } else { "" };
        let subject = format!("each side of `{operator}{all}`");
        let (mut inferred, mut operands) = (Vec::new(), Vec::new());
        for m in ms {
            let (m, ty) = self.collection(m, &subject, at)?;
            let converted = Type::collection_of(collection, ty.inner().clone());
            operands.push(Operand::new(&converted, at.place(&m)));
            inferred.push(m);
        }
        let ty = self.common_type_of(operands, &format!("the sides of `{operator}{all}`"))?;
        Ok((inferred, ty))
    }

    pub fn outer(&mut self, source: &Term, x: &Name, on: &Term, at: &Context<'a>) -> Conclusion {
        let (source, ty) = self.collection(source, "the optional side of an outer join", at)?;
        let padded = self.padded(&source, ty.inner(), at)?;
        let inside = at.with(x, Local::Plain(ty.inner().clone()));
        let on = self.expect(on, &Type::BOOL, "a condition", &inside)?;
        Ok((Kind::Outer(source, x.clone(), on), ty.with_elements(padded)))
    }

    pub fn full_join(
        &mut self,
        [left, right]: [&Term; 2],
        [x, y]: &[Name; 2],
        on: &Term,
        at: &Context<'a>,
    ) -> Conclusion {
        let (left, left_type) = self.collection(left, "each side of `fullJoin`", at)?;
        let (right, right_type) = self.collection(right, "each side of `fullJoin`", at)?;
        if self.unifier.kinds.unify(&left_type, &right_type).is_none() {
            return Err(Error::new("the sides of `fullJoin` must be both sets or both bags")
                .maybe_help(self.unifier.advice(&left_type, &right_type)));
        }
        let pair = Type::record([
            (LEFT, self.padded(&left, left_type.inner(), at)?),
            (RIGHT, self.padded(&right, right_type.inner(), at)?),
        ]);
        let inside = at
            .with(x, Local::Plain(left_type.inner().clone()))
            .with(y, Local::Plain(right_type.inner().clone()));
        let on = self.expect(on, &Type::BOOL, "a condition", &inside)?;
        Ok((Kind::FullJoin(left, right, [x.clone(), y.clone()], on), left_type.with_elements(pair)))
    }

    /// The type of a row of `side` that may be missing.
    fn padded(&mut self, side: &Term, row: &Type, at: &Context) -> Result<Type> {
        let (requirement, ty) = if at.mode.has_nulls() {
            (Requirement::PaddedWithNull, row.clone())
        } else {
            (Requirement::PaddedWithNone, Type::option(row.clone()))
        };
        self.unifier.require(row, requirement).map_err(|error| error.at(at.place(side)))?;
        Ok(ty)
    }

    /// The start decides the type. Elaboration converts a step of the other kind.
    pub fn fix(&mut self, start: &Term, w: &Name, step: &Term, at: &Context<'a>) -> Conclusion {
        let (start, ty) = self.collection(start, "the start of a recursion", at)?;
        let inside = at.with(w, Local::Plain(ty.clone()));
        let (step, found) = self.collection(step, "the step of a recursion", &inside)?;
        self.unifier
            .expect(found.inner(), ty.inner(), "a row of the step, like one of the start,")
            .map_err(|error| error.at(at.place(&step)))?;
        Ok((Kind::Fix(start, w.clone(), step), ty))
    }

    pub fn group(
        &mut self,
        source: &Term,
        key: Option<&(Name, Term)>,
        at: &Context<'a>,
    ) -> Conclusion {
        let (source, ty) = self.collection(source, "the first argument of `group`", at)?;
        let Some((x, key)) = key else {
            return Ok((Kind::Group(source, None), Type::set(Type::record([(ROWS, ty)]))));
        };
        let key = self.infer(key, &at.with(x, Local::Plain(ty.inner().clone())))?;
        self.require(&key, Requirement::GroupKey, at)?;
        let group = Type::record([(KEY, key.ty().clone()), (ROWS, ty)]);
        Ok((Kind::Group(source, Some((x.clone(), key))), Type::set(group)))
    }
}
