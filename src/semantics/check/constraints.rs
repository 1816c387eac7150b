//! Constraints that wait until more is known, chiefly so that numbers mix as in SQL.

use super::requirement::Requirement;
use super::unify::{Unifier, UnifyError};
use crate::calculus::{Base, Name, Prim, Type};
use crate::support::error::{Error, Result, Span};
use crate::support::wording::list;

#[derive(Clone)]
pub struct Operand {
    pub ty: Type,
    /// The type that `ty` is part of, for messages.
    pub whole: Type,
    pub span: Option<Span>,
}

impl Operand {
    pub fn new(ty: &Type, span: Option<Span>) -> Operand {
        Operand { ty: ty.clone(), whole: ty.clone(), span }
    }

    fn part(&self, ty: &Type) -> Operand {
        Operand { ty: ty.clone(), ..self.clone() }
    }
}

/// The operands have the result's type, except that a number may stand where it has a wider one.
pub struct CommonType {
    pub operands: Vec<Operand>,
    pub result: Operand,
    /// Such as "the branches of `if`"; for a single operand, such as "this argument".
    pub subject: Name,
}

pub enum Constraint {
    CommonType(CommonType),
    /// The first type is the second, or an option of it.
    Payload(Operand, Type),
    /// The argument of a conversion has one of these types.
    OneOf(Operand, &'static [Base], Prim),
    /// A mean, a root or the like of values of these types. It is a decimal or an interval if they
    /// are, and otherwise a float.
    Fraction(Vec<Type>, Operand),
}

/// Whether more may yet be learnt of the types in a constraint.
#[derive(Clone, Copy, PartialEq)]
pub enum Phase {
    /// It may, so only what is certain is concluded.
    Inferring,
    /// Nothing more will be learnt: choose the narrowest types.
    Defaulting,
}

impl Unifier {
    /// Solves what it can of `constraint`, leaving the rest in `waiting`.
    pub fn solve(
        &mut self,
        constraint: Constraint,
        phase: Phase,
        waiting: &mut Vec<Constraint>,
    ) -> Result<()> {
        let mut pending = match constraint {
            Constraint::CommonType(common) => vec![common],
            Constraint::OneOf(operand, bases, prim) => {
                return match self.resolve(&operand.ty) {
                    Type::Var(_) if phase == Phase::Inferring => {
                        waiting.push(Constraint::OneOf(operand, bases, prim));
                        Ok(())
                    }
                    Type::Base(base) if bases.contains(&base) => Ok(()),
                    other => self.unify(&other, &Type::Base(bases[0])).map_err(|_| {
                        let bases = list(bases.iter().map(|base| base.name()), "or");
                        Error::new(format!(
                            "`{}` takes {bases}, not {}",
                            prim.name(),
                            self.show(&other)
                        ))
                        .at(operand.span)
                    }),
                };
            }
            Constraint::Fraction(inputs, result) => {
                let inputs: Vec<Type> = inputs.iter().map(|ty| self.resolve(ty)).collect();
                let is_open = inputs.iter().any(|ty| matches!(ty, Type::Var(_)));
                if phase == Phase::Inferring && is_open && !inputs.contains(&Type::FLOAT) {
                    waiting.push(Constraint::Fraction(inputs, result));
                    return Ok(());
                }
                return self.fraction(&inputs, &result).map_err(|error| error.at(result.span));
            }
            Constraint::Payload(operand, payload) => {
                let found = match self.resolve(&operand.ty) {
                    Type::Var(_) if phase == Phase::Inferring => {
                        waiting.push(Constraint::Payload(operand, payload));
                        return Ok(());
                    }
                    Type::Option(inner) => (*inner).clone(),
                    other => other,
                };
                return self
                    .expect(&found, &payload, "this")
                    .map_err(|error| error.at(operand.span));
            }
        };
        while let Some(common) = pending.pop() {
            if !self.step(&common, phase, &mut pending)? {
                waiting.push(Constraint::CommonType(common));
            }
        }
        Ok(())
    }

    fn fraction(&mut self, inputs: &[Type], result: &Operand) -> Result<()> {
        if let [interval @ Type::Base(Base::Interval)] = inputs {
            return self.expect(interval, &result.ty, "this");
        }
        for input in inputs {
            self.require(input, Requirement::BesideNumber)?;
        }
        // A decimal is widened where a float is due.
        let is_exact = Type::widest(inputs.iter().chain([&self.resolve(&result.ty)]))
            == Type::DECIMAL
            && inputs.contains(&Type::DECIMAL);
        if !is_exact && !inputs.contains(&Type::FLOAT) {
            self.inexact.extend(inputs.iter().filter(|ty| matches!(ty, Type::Var(_))).cloned());
        }
        self.expect(if is_exact { &Type::DECIMAL } else { &Type::FLOAT }, &result.ty, "this")
    }

    /// Whether `common` is dealt with, perhaps by adding the pending of its parts to `parts`.
    fn step(
        &mut self,
        common: &CommonType,
        phase: Phase,
        parts: &mut Vec<CommonType>,
    ) -> Result<bool> {
        let mut types = Vec::new();
        for operand in &common.operands {
            self.spend()?;
            types.push(self.resolve(&operand.ty));
        }
        let result = self.resolve(&common.result.ty);
        let is_var = |ty: &Type| matches!(ty, Type::Var(_));
        // The first operand whose type is known is the model that the others must match.
        let first_known = types.iter().position(|ty| !is_var(ty));
        let (model, shape) = match first_known {
            _ if types.len() == 1 && is_var(&result) => {
                self.equate(common, &common.result)?;
                return Ok(true);
            }
            Some(i) if types.len() > 1 || is_var(&result) => {
                (&common.operands[i], types[i].clone())
            }
            _ => (&common.result, result.clone()),
        };
        match &shape {
            Type::Var(_) if phase == Phase::Inferring => {
                self.widen(&result, &types);
                return Ok(false);
            }
            Type::Base(base) if base.is_number() => {
                for (operand, ty) in
                    common.operands.iter().zip(&types).chain([(&common.result, &result)])
                {
                    if !is_var(ty) && !matches!(ty, Type::Base(base) if base.is_number()) {
                        return Err(self.disagree(common, model, operand));
                    }
                    self.require(ty, Requirement::BesideNumber)
                        .map_err(|error| error.at(operand.span))?;
                }
                let widest = Type::widest(types.iter().chain([&result]));
                if let Some(i) = types.iter().position(|ty| *ty == Type::FLOAT) {
                    self.agree(common, &common.result, &common.operands[i])?;
                } else if result != Type::FLOAT {
                    if phase == Phase::Inferring && is_var(&result) && types.iter().any(is_var) {
                        self.widen(&result, &types);
                        return Ok(false);
                    }
                    match types.iter().position(|ty| *ty == Type::DECIMAL) {
                        Some(i) => self.equate_but_ints(common, &common.operands[i])?,
                        None if widest == Type::DECIMAL => {
                            self.equate_but_ints(common, &common.result)?
                        }
                        None => self.equate(common, model)?,
                    }
                }
            }
            Type::Record(_)
            | Type::Collection(..)
            | Type::SomeCollection(..)
            | Type::Option(_)
            | Type::Sum(_) => {
                let mut columns: Vec<Vec<Operand>> =
                    shape.parts().iter().map(|_| Vec::new()).collect();
                for operand in common.operands.iter().chain([&common.result]) {
                    let found = self.parts_like(&shape, operand)?;
                    let found = found.ok_or_else(|| self.disagree(common, model, operand))?;
                    for (column, ty) in columns.iter_mut().zip(&found) {
                        column.push(operand.part(ty));
                    }
                }
                for mut operands in columns.into_iter().rev() {
                    if let Some(result) = operands.pop() {
                        parts.push(CommonType {
                            operands,
                            result,
                            subject: common.subject.clone(),
                        });
                    }
                }
            }
            _ => self.equate(common, model)?,
        }
        Ok(true)
    }

    /// The parts of an operand that has, or can be given, the outer form of `shape`.
    fn parts_like(&mut self, shape: &Type, operand: &Operand) -> Result<Option<Vec<Type>>> {
        let mut ty = self.resolve(&operand.ty);
        if let Type::Var(v) = ty {
            let requirement = match shape {
                Type::Record(_) => Requirement::Nothing,
                Type::Sum(_) => Requirement::SumPayload,
                _ => Requirement::Contents,
            };
            let form = shape.map(|_| self.fresh_for(requirement));
            self.occurs_check(v, shape).map_err(|error| error.at(operand.span))?;
            match self.unify(&ty, &form) {
                Ok(()) => ty = form,
                Err(UnifyError::Mismatch) => return Ok(None),
                Err(UnifyError::Other(error)) => return Err(error.at(operand.span)),
                // Name the type that the variable could not stand for, not its bare outline.
                Err(UnifyError::Unmet(requirement, _, advice)) => {
                    return Err(self.unmet(requirement, shape, advice).at(operand.span));
                }
            }
        }
        Ok(match (shape, &ty) {
            (Type::Record(model), Type::Record(fields)) if model.same_labels(fields) => {
                model.labels().map(|label| fields.get(label).cloned()).collect()
            }
            (Type::Option(_), Type::Option(inner)) => Some(vec![(**inner).clone()]),
            (Type::Sum(_), Type::Sum(sides)) => Some(sides.to_vec()),
            _ => self.kinds.unify(shape, &ty).map(|(_, element)| vec![(*element).clone()]),
        })
    }

    fn equate(&mut self, common: &CommonType, model: &Operand) -> Result<()> {
        common
            .operands
            .iter()
            .chain([&common.result])
            .try_for_each(|other| self.agree(common, model, other))
    }

    /// Ints stay as they are, and are widened to the `decimal`.
    fn equate_but_ints(&mut self, common: &CommonType, decimal: &Operand) -> Result<()> {
        for operand in &common.operands {
            if self.resolve(&operand.ty) != Type::INT {
                self.agree(common, decimal, operand)?;
            }
        }
        self.agree(common, &common.result, decimal)
    }

    fn agree(&mut self, common: &CommonType, model: &Operand, other: &Operand) -> Result<()> {
        self.unify(&other.ty, &model.ty).map_err(|failure| {
            self.explain(failure, |unifier| unifier.disagree(common, model, other)).at(other.span)
        })
    }

    fn disagree(&mut self, common: &CommonType, model: &Operand, other: &Operand) -> Error {
        let (wanted, found) =
            if std::ptr::eq(other, &common.result) { (other, model) } else { (model, other) };
        let [a, b] = [wanted, found].map(|operand| self.show(&operand.whole));
        let message = if std::ptr::eq(wanted, &common.result) {
            format!("{} must be {a}, not {b}", common.subject)
        } else {
            format!("{} must have one type, not {a} and {b}", common.subject)
        };
        Error::new(message).at(found.span).maybe_help(self.advice(&found.ty, &wanted.ty))
    }

    /// Takes it that no float will turn up beside any decimal that is waiting for one.
    pub fn settle_decimals(&mut self, waiting: &mut Vec<Constraint>) -> Result<()> {
        // A fraction that is still open may yet be that float.
        let mut fractions = Vec::new();
        for constraint in waiting.iter() {
            if let Constraint::Fraction(_, result) = constraint {
                fractions.push(result.ty.clone());
            }
        }
        for constraint in std::mem::take(waiting) {
            let operands: Vec<Type> = match &constraint {
                Constraint::CommonType(common) => {
                    common.operands.iter().map(|operand| self.resolve(&operand.ty)).collect()
                }
                _ => Vec::new(),
            };
            let has_decimal = operands.contains(&Type::DECIMAL);
            let has_fraction = fractions.iter().any(|result| {
                let result = self.resolve(result);
                matches!(result, Type::Var(_)) && operands.contains(&result)
            });
            let phase =
                if has_decimal && !has_fraction { Phase::Defaulting } else { Phase::Inferring };
            self.solve(constraint, phase, waiting)?;
        }
        Ok(())
    }

    /// A fraction is never an int, so it gets its type before an int beside it can lend it one.
    fn settle_fractions(&mut self, waiting: &mut Vec<Constraint>) -> Result<()> {
        for constraint in std::mem::take(waiting) {
            match constraint {
                Constraint::Fraction(..) => self.solve(constraint, Phase::Defaulting, waiting)?,
                _ => waiting.push(constraint),
            }
        }
        Ok(())
    }

    /// Solves everything. `open` holds the parameters of a function whose type is to be shown: a
    /// number that depends on them is left open, since the function takes all numbers alike.
    pub fn solve_remaining(
        &mut self,
        mut waiting: Vec<Constraint>,
        open: Option<&Type>,
    ) -> Result<()> {
        let mut before = usize::MAX;
        while !waiting.is_empty() && self.bindings() != before {
            before = self.bindings();
            for constraint in std::mem::take(&mut waiting) {
                self.solve(constraint, Phase::Inferring, &mut waiting)?;
            }
            if self.bindings() == before {
                self.settle_decimals(&mut waiting)?;
            }
            if self.bindings() == before {
                self.settle_fractions(&mut waiting)?;
            }
        }
        // What a conversion takes is chosen last, since another default may decide it.
        waiting.sort_by_key(|constraint| matches!(constraint, Constraint::OneOf(..)));
        for mut constraint in waiting {
            if let (Constraint::CommonType(common), Some(open)) = (&mut constraint, open) {
                let mut depends = false;
                for operand in &common.operands {
                    let ty = self.resolve(&operand.ty);
                    depends |= matches!(ty, Type::Var(_)) && self.has(open, |part| *part == ty)?;
                }
                let before = common.operands.len();
                common
                    .operands
                    .retain(|operand| !depends || self.resolve(&operand.ty) != Type::INT);
                if common.operands.len() < before {
                    for operand in &common.operands {
                        self.require(&operand.ty, Requirement::BesideNumber)
                            .map_err(|error| error.at(operand.span))?;
                    }
                }
            }
            self.solve(constraint, Phase::Defaulting, &mut Vec::new())?;
        }
        Ok(())
    }
}
