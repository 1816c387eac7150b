//! Type variables and unification.

use super::kinds::Kinds;
use super::requirement::{Advice, Requirement, TypeClass};
use crate::calculus::syntax::show;
use crate::calculus::{Base, Name, Type};
use crate::support::error::{Error, Result, Span};
use crate::support::limits::{NESTING, TYPE_SIZE, too_deep};
use crate::support::wording::{abridge, join, list, number};
use indexmap::IndexMap;
use std::collections::HashMap;
use std::sync::Arc;

/// What is known of a variable that has no type yet.
#[derive(Clone)]
struct Free {
    requirement: Requirement,
    /// The fields that it must have, which make definitions polymorphic over records.
    fields: Vec<(Name, Type, Option<Span>)>,
    /// The type of number that it will have unless a wider one turns up, which messages show.
    at_least: Option<Type>,
}

enum Variable {
    Free(Free),
    Bound(Type),
}

/// Why two types cannot be made one.
pub enum UnifyError {
    /// They differ; the caller knows best how to say so.
    Mismatch,
    /// A variable cannot stand for this type.
    Unmet(Requirement, Type, Option<Advice>),
    Other(Error),
}

impl From<Error> for UnifyError {
    fn from(error: Error) -> UnifyError {
        UnifyError::Other(error)
    }
}

pub struct Signature {
    pub text: String,
    pub is_ground: bool,
}

pub struct Unifier {
    variables: Vec<Variable>,
    pub kinds: Kinds,
    /// The open inputs of a mean or a root that was taken for a float, as it is not for decimals.
    pub inexact: Vec<Type>,
    /// How many variables unification has bound, which shows whether solving makes progress.
    bindings: usize,
    work_left: usize,
    /// Types already filled in, by address, with their sizes; the key is kept alive beside them.
    filled: HashMap<usize, (Type, Type, usize)>,
}

pub fn type_too_large() -> Error {
    Error::stopped(format!("this type is too large: the limit is {} parts", number(TYPE_SIZE)))
}

impl Unifier {
    pub fn new(work: usize) -> Unifier {
        Unifier {
            variables: Vec::new(),
            kinds: Kinds::default(),
            inexact: Vec::new(),
            bindings: 0,
            work_left: work,
            filled: HashMap::new(),
        }
    }

    pub fn bindings(&self) -> usize {
        self.bindings
    }

    pub fn allow(&mut self, work: usize) {
        self.work_left += work;
    }

    pub fn spend(&mut self) -> Result<()> {
        self.work_left = self.work_left.checked_sub(1).ok_or_else(type_too_large)?;
        Ok(())
    }

    pub fn fresh(&mut self) -> Type {
        self.fresh_for(Requirement::Nothing)
    }

    pub fn fresh_for(&mut self, requirement: Requirement) -> Type {
        self.variables.push(Variable::Free(Free {
            requirement,
            fields: Vec::new(),
            at_least: None,
        }));
        Type::Var(self.variables.len() - 1)
    }

    /// Follows variables until a constructor or a free variable.
    pub fn resolve(&mut self, ty: &Type) -> Type {
        let (mut ty, mut passed) = (ty.clone(), Vec::new());
        while let Type::Var(v) = ty
            && let Variable::Bound(next) = &self.variables[v]
        {
            passed.push(v);
            ty = next.clone();
        }
        for v in passed {
            self.variables[v] = Variable::Bound(ty.clone());
        }
        self.kinds.resolve(ty)
    }

    fn free(&mut self, v: usize) -> Option<&mut Free> {
        match &mut self.variables[v] {
            Variable::Free(free) => Some(free),
            Variable::Bound(_) => None,
        }
    }

    /// Notes that `ty`, if it is still open, will be as wide as the numbers among `others`.
    pub fn widen(&mut self, ty: &Type, others: &[Type]) {
        let mut numbers = Vec::new();
        for other in others.iter().chain([ty]) {
            numbers.extend(match other {
                Type::Var(v) => self.free(*v).and_then(|free| free.at_least.clone()),
                _ => Some(other.clone()),
            });
        }
        if let Type::Var(v) = ty
            && let Some(free) = self.free(*v).filter(|_| !numbers.is_empty())
        {
            free.at_least = Some(Type::widest(&numbers));
        }
    }

    /// The parts of a resolved type, counting the fields that a variable must have.
    fn parts(&mut self, ty: &Type) -> Vec<Type> {
        match ty {
            Type::Var(v) => {
                self.free(*v).into_iter().flat_map(|f| &f.fields).map(|f| f.1.clone()).collect()
            }
            _ => ty.parts().into_iter().cloned().collect(),
        }
    }

    /// Whether any part of `ty` passes `test`.
    pub fn has(&mut self, ty: &Type, test: impl Fn(&Type) -> bool) -> Result<bool> {
        let (mut rest, mut seen) = (vec![ty.clone()], 0);
        while let Some(ty) = rest.pop() {
            let ty = self.resolve(&ty);
            if test(&ty) {
                return Ok(true);
            }
            seen += 1;
            if seen > TYPE_SIZE {
                return Err(type_too_large());
            }
            self.spend()?;
            rest.extend(self.parts(&ty));
        }
        Ok(false)
    }

    pub fn occurs_check(&mut self, v: usize, ty: &Type) -> Result<()> {
        if self.has(ty, |part| matches!(part, Type::Var(w) if *w == v))? {
            return Err(Error::new("this would need a type that contains itself"));
        }
        Ok(())
    }

    pub fn unify(&mut self, a: &Type, b: &Type) -> Result<(), UnifyError> {
        let mut pairs = vec![(a.clone(), b.clone())];
        while let Some((a, b)) = pairs.pop() {
            self.spend()?;
            match (self.resolve(&a), self.resolve(&b)) {
                (Type::Var(v), Type::Var(w)) if v == w => {}
                (Type::Var(v), ty) | (ty, Type::Var(v)) => self.bind(v, &ty)?,
                (Type::Base(a), Type::Base(b)) if a == b => {}
                (Type::Record(a), Type::Record(b)) if Arc::ptr_eq(&a, &b) => {}
                (Type::Record(a), Type::Record(b)) if a.same_labels(&b) => {
                    pairs.extend(
                        a.by_slot().zip(b.by_slot()).map(|(a, b)| (a.1.clone(), b.1.clone())),
                    );
                }
                (Type::Option(a), Type::Option(b)) => {
                    pairs.push(((*a).clone(), (*b).clone()));
                }
                (Type::Sum(a), Type::Sum(b)) => {
                    pairs.extend(a.iter().cloned().zip(b.iter().cloned()))
                }
                (Type::Fun(a, r), Type::Fun(b, s)) if a.len() == b.len() => {
                    pairs.push(((*r).clone(), (*s).clone()));
                    pairs.extend(a.iter().cloned().zip(b.iter().cloned()));
                }
                (a, b) => {
                    let (a, b) = self.kinds.unify(&a, &b).ok_or(UnifyError::Mismatch)?;
                    pairs.push(((*a).clone(), (*b).clone()));
                }
            }
        }
        Ok(())
    }

    fn bind(&mut self, v: usize, ty: &Type) -> Result<(), UnifyError> {
        self.occurs_check(v, ty)?;
        let Some(Free { requirement, fields, at_least }) = self.free(v).cloned() else {
            return Err(Error::internal("a type variable is bound twice").into());
        };
        if let Type::Var(w) = ty {
            fields.iter().try_for_each(|(_, field, _)| self.occurs_check(*w, field))?;
        }
        self.meet(ty, requirement)?;
        self.widen(ty, at_least.as_slice());
        self.variables[v] = Variable::Bound(ty.clone());
        self.bindings += 1;
        for (label, wanted, span) in fields {
            let found = self.field(ty, &label, span)?;
            let subject = format!("the field `{label}`");
            self.expect(&found, &wanted, &subject).map_err(|error| error.at(span))?;
        }
        Ok(())
    }

    /// Unifies, or says that `subject` must have the type `wanted`.
    pub fn expect(&mut self, found: &Type, wanted: &Type, subject: &str) -> Result<()> {
        match self.unify(found, wanted) {
            Ok(()) => Ok(()),
            Err(failure) => {
                Err(self.explain(failure, |unifier| unifier.mismatch(found, wanted, subject)))
            }
        }
    }

    fn mismatch(&mut self, found: &Type, wanted: &Type, subject: &str) -> Error {
        let wanted_text = match self.resolve(wanted) {
            Type::SomeCollection(_, element) if matches!(self.resolve(&element), Type::Var(_)) => {
                "a set or a bag".into()
            }
            Type::Option(inner) if matches!(self.resolve(&inner), Type::Var(_)) => {
                "an option".into()
            }
            Type::Sum(sides)
                if sides.iter().all(|side| matches!(self.resolve(side), Type::Var(_))) =>
            {
                "a sum".into()
            }
            _ => self.show(wanted),
        };
        let message = format!("{subject} must be {wanted_text}, not {}", self.show(found));
        Error::new(message).maybe_help(self.advice(found, wanted))
    }

    /// Puts a failure into words; `mismatch` has those for two types that differ.
    pub fn explain(
        &mut self,
        failure: UnifyError,
        mismatch: impl FnOnce(&mut Unifier) -> Error,
    ) -> Error {
        match failure {
            UnifyError::Mismatch => mismatch(self),
            UnifyError::Unmet(requirement, found, advice) => {
                self.unmet(requirement, &found, advice)
            }
            UnifyError::Other(error) => error,
        }
    }

    pub fn unmet(
        &mut self,
        requirement: Requirement,
        found: &Type,
        advice: Option<Advice>,
    ) -> Error {
        let found = self.show(found);
        let message = match (advice, requirement) {
            (Some(Advice::NullSum), Requirement::PaddedWithNull) => {
                format!("an outer join pads with null, and {found} has none")
            }
            (Some(Advice::NullSum), _) => format!("there is no null of type {found}"),
            _ => format!("{requirement}, not {found}"),
        };
        Error::new(message).maybe_help(advice)
    }

    pub fn advice(&mut self, found: &Type, wanted: &Type) -> Option<Advice> {
        Advice::on_mismatch(&self.resolve(found), &self.resolve(wanted))
    }

    /// Holds `ty` to `requirement`, now and when its variables are bound.
    pub fn require(&mut self, ty: &Type, requirement: Requirement) -> Result<()> {
        self.meet(ty, requirement).map_err(|failure| {
            self.explain(failure, |_| Error::internal("a requirement compared two types"))
        })
    }

    fn meet(&mut self, ty: &Type, requirement: Requirement) -> Result<(), UnifyError> {
        let class = requirement.class();
        let mut rest = if class == TypeClass::Any { Vec::new() } else { vec![ty.clone()] };
        while let Some(part) = rest.pop() {
            self.spend()?;
            let part = self.resolve(&part);
            let fits = match &part {
                Type::Var(v) => self.free(*v).is_some_and(|free| {
                    free.requirement = free.requirement.and(requirement);
                    free.fields.is_empty() || class < TypeClass::Base
                }),
                Type::Base(Base::Interval) => class < TypeClass::Number,
                Type::Base(base) => class < TypeClass::Summable || base.is_number(),
                // Collections, options and sums only ever hold data.
                Type::Collection(..)
                | Type::SomeCollection(..)
                | Type::Option(_)
                | Type::Sum(_)
                    if class == TypeClass::Data =>
                {
                    continue;
                }
                Type::Collection(..) | Type::SomeCollection(..) if class == TypeClass::HasNull => {
                    continue;
                }
                Type::Record(_) => class < TypeClass::Base,
                Type::Option(_) | Type::Sum(_) => class == TypeClass::Comparable,
                Type::Collection(..) | Type::SomeCollection(..) | Type::Fun(..) | Type::Unknown => {
                    false
                }
            };
            if !fits {
                return Err(UnifyError::Unmet(requirement, ty.clone(), requirement.advice(&part)));
            }
            rest.extend(self.parts(&part));
        }
        Ok(())
    }

    /// The type of `record.label`.
    pub fn field(&mut self, record: &Type, label: &Name, span: Option<Span>) -> Result<Type> {
        let record = self.resolve(record);
        if let Type::Var(v) = record
            && let Some(free) = self.free(v)
            && free.requirement.class() < TypeClass::Base
        {
            if let Some((_, ty, _)) = free.fields.iter().find(|field| field.0 == *label) {
                return Ok(ty.clone());
            }
            let requirement = free.requirement;
            let ty = self.fresh_for(requirement);
            if let Some(free) = self.free(v) {
                free.fields.push((label.clone(), ty.clone(), span));
            }
            return Ok(ty);
        }
        if let Some(ty) = record.fields().and_then(|fields| fields.get(label)) {
            return Ok(ty.clone());
        }
        // A field of an optional record is optional, once.
        if let Type::Option(payload) = &record
            && self.resolve(payload).fields().is_some()
        {
            let ty = self.field(payload, label, span)?;
            return Ok(if self.resolve(&ty).is_option() { ty } else { Type::option(ty) });
        }
        let shown =
            if matches!(record, Type::Var(_)) { "a base value".into() } else { self.show(&record) };
        let error = Error::new(format!("there is no field `{label}` in {shown}")).at(span);
        Err(match &record {
            Type::Record(fields) => error.suggest(label, fields.labels()),
            Type::Collection(..) | Type::SomeCollection(..) => error.help(format!(
                "take it from each element: {{x.{} | x <- ...}}",
                show::label(label)
            )),
            Type::Option(_) => error.help(Advice::OpenOption),
            Type::Sum(_) => error.help(Advice::OpenSum),
            _ => error,
        })
    }

    /// A type for a message.
    pub fn show(&mut self, ty: &Type) -> String {
        self.describe(ty, true, &mut Vec::new())
            .map_or_else(|_| "a very large type".into(), |text| abridge(text, 200))
    }

    pub fn signature(&mut self, ty: &Type) -> Result<Signature> {
        let mut letters = Vec::new();
        let mut text = self.describe(ty, false, &mut letters)?;
        if self.has(ty, Type::is_fun)? {
            let inexact: Vec<Type> =
                self.inexact.clone().iter().map(|ty| self.resolve(ty)).collect();
            let mut members: IndexMap<_, Vec<String>> = IndexMap::new();
            for (n, v) in letters.iter().enumerate() {
                let range = match self.free(*v).map(|free| free.requirement.class()) {
                    _ if inexact.contains(&Type::Var(*v)) => ["int or float"; 2],
                    Some(TypeClass::Number) => ["int, decimal or float"; 2],
                    Some(TypeClass::Summable) => {
                        ["a number or an interval", "numbers or intervals"]
                    }
                    Some(TypeClass::Base) => ["a base type", "base types"],
                    Some(TypeClass::Nullable) => {
                        ["a base type or a record", "base types or records"]
                    }
                    Some(TypeClass::HasNull) => ["nullable"; 2],
                    _ => continue,
                };
                members.entry(range).or_default().push(show::type_variable(n));
            }
            let clause = |([one, many], names): ([&str; 2], Vec<String>)| match &names[..] {
                [name] => format!("{name} is {one}"),
                _ => format!("{} are {many}", list(names, "and")),
            };
            let clauses: Vec<String> = members.into_iter().map(clause).collect();
            if !clauses.is_empty() {
                text = format!("{text} where {}", clauses.join(", "));
            }
        }
        Ok(Signature { text, is_ground: letters.is_empty() })
    }

    /// `letters` gathers the free variables in the order in which they are named. With `guesses`, a
    /// number that may yet be widened is shown as it is so far.
    fn describe(&mut self, ty: &Type, guesses: bool, letters: &mut Vec<usize>) -> Result<String> {
        self.has(ty, |_| false)?;
        Ok(self.describe_small(ty, guesses, letters))
    }

    /// With each bound variable replaced, so that a sum among them gets its brackets.
    fn resolve_all(&mut self, ty: &Type) -> Type {
        self.resolve(ty).map(|part| self.resolve_all(part))
    }

    fn describe_small(&mut self, ty: &Type, guesses: bool, letters: &mut Vec<usize>) -> String {
        show::type_with(&self.resolve_all(ty), &mut |v| match self.free(v).cloned() {
            Some(Free { at_least: Some(number), .. }) if guesses => number.to_string(),
            free => {
                let fields = free.map(|free| free.fields).unwrap_or_default();
                if !letters.contains(&v) && fields.is_empty() {
                    letters.push(v);
                }
                if let Some(n) = letters.iter().position(|w| *w == v) {
                    return show::type_variable(n);
                }
                let field = |(l, ty, _): &(Name, Type, _)| {
                    format!("{}: {}", show::label(l), self.describe_small(ty, guesses, letters))
                };
                format!("({}, ...)", join(fields.iter().map(field), ", "))
            }
        })
    }

    /// `ty` with no variables left. Call it only once unification is over.
    pub fn fill(&mut self, ty: &Type, default: Base) -> Result<Type> {
        Ok(self.fill_sized(ty, default, 0)?.0)
    }

    fn fill_sized(&mut self, ty: &Type, default: Base, depth: usize) -> Result<(Type, usize)> {
        let ty = self.resolve(ty);
        let address = match &ty {
            _ if depth > NESTING => return Err(too_deep()),
            Type::Record(fields) => Arc::as_ptr(fields) as usize,
            Type::Sum(sides) => Arc::as_ptr(sides) as usize,
            Type::Collection(_, inner) | Type::Option(inner) | Type::Fun(_, inner) => {
                Arc::as_ptr(inner) as usize
            }
            Type::Var(v) => {
                let free = self.free(*v).cloned();
                let chosen = match free {
                    Some(Free { fields, .. }) if !fields.is_empty() => {
                        Type::record(fields.into_iter().map(|(label, ty, _)| (label, ty)))
                    }
                    Some(free) if free.requirement.class() >= TypeClass::Summable => Type::INT,
                    _ => Type::Base(default),
                };
                self.variables[*v] = Variable::Bound(chosen.clone());
                return self.fill_sized(&chosen, default, depth);
            }
            Type::SomeCollection(v, _) => {
                self.kinds.default_to_set(*v);
                return self.fill_sized(&ty, default, depth);
            }
            Type::Base(_) | Type::Unknown => return Ok((ty, 1)),
        };
        if let Some((_, filled, size)) = self.filled.get(&address) {
            return Ok((filled.clone(), *size));
        }
        let parts = ty.parts().into_iter().map(|part| self.fill_sized(part, default, depth + 1));
        let parts = parts.collect::<Result<Vec<_>>>()?;
        let size = 1 + parts.iter().map(|(_, size)| size).sum::<usize>();
        if size > TYPE_SIZE {
            return Err(type_too_large());
        }
        let mut parts = parts.into_iter();
        let filled = ty.map(|old| parts.next().map_or_else(|| old.clone(), |(part, _)| part));
        self.filled.insert(address, (ty, filled.clone(), size));
        Ok((filled, size))
    }
}
