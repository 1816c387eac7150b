//! The second pass: fills in type variables, widens numbers where wider ones are due, and puts δ or ι on
//! a collection of the other kind than its place needs.

use super::infer::Checker;
use super::windows;
use crate::calculus::aggregate::Fold;
use crate::calculus::prim::Signature;
use crate::calculus::subst::{Supply, fresh_for};
use crate::calculus::{
    Base, Collection, Kind, Name, NullCollections, NullRecords, Operation, Prim, Term, Type, scalar,
};
use crate::support::error::Result;

#[derive(Clone, Copy)]
struct Options {
    /// The type of what nothing constrains.
    default: Base,
    /// Whether a record that is widened could be null, and must then stay null.
    has_null_records: bool,
    has_null_collections: bool,
}

impl Checker<'_> {
    pub fn elaborate_whole(&mut self, term: &Term, default: Base) -> Result<Term> {
        let options = Options { default, has_null_records: false, has_null_collections: false };
        let plain = self.elaborate(term, options)?;
        if NullRecords::of(&plain).is_empty() {
            return Ok(plain);
        }
        let has_null_collections = !NullCollections::of(&plain).is_empty();
        self.elaborate(term, Options { default, has_null_records: true, has_null_collections })
    }

    fn elaborate(&mut self, term: &Term, options: Options) -> Result<Term> {
        let coerce = |m: &Term, to: &Type| options.coerce(m, to);
        if self.elaborated.contains_key(&term.id()) {
            return Ok(term.clone());
        }
        let ty =
            self.unifier.fill(term.ty(), options.default).map_err(|error| error.at(term.span()))?;
        let mut kind = term.kind().clone();
        for part in kind.parts_mut() {
            *part = self.elaborate(part, options)?;
        }
        match &mut kind {
            Kind::Def(_, body) => *body = self.elaborate(body, options)?,
            Kind::Annot(m, _) => return Ok(coerce(m, &ty).at(term.span())),
            Kind::Field(m, label) if m.ty().is_option() => {
                return Ok(optional_field(m, label, &ty).at(term.span()));
            }
            Kind::Literal(collection, ms) => {
                *collection = ty.as_collection()?;
                for m in ms {
                    *m = coerce(m, ty.inner());
                }
            }
            Kind::Union(collection, ms) => {
                for m in ms {
                    *m = coerce(&convert(m, *collection), &ty);
                }
            }
            Kind::Except(collection, m, n) | Kind::Intersect(collection, m, n) => {
                *m = coerce(&convert(m, *collection), &ty);
                *n = coerce(&convert(n, *collection), &ty);
            }
            Kind::If(_, m, n) | Kind::Case(_, m, _, n) => {
                *m = coerce(m, &ty);
                *n = coerce(n, &ty);
            }
            Kind::Match(_, arms) => {
                for arm in arms.iter_mut() {
                    arm.body = coerce(&arm.body, &ty);
                }
            }
            Kind::Fix(_, _, step) => *step = coerce(&convert(step, ty.as_collection()?), &ty),
            Kind::For(_, source, _) => *source = convert(source, ty.as_collection()?),
            Kind::Convert(collection, m) if m.ty().collection() == Some(*collection) => {
                return Ok(m.clone());
            }
            Kind::Apply(function, args) => {
                for (m, param) in args.iter_mut().zip(function.ty().parts()) {
                    *m = coerce(m, param);
                }
            }
            Kind::Operation(op, args) if args[0].ty().is_collection() => {
                args[0] = convert(&args[0], Collection::Bag);
                if let Operation::Window(window) = &**op {
                    return Ok(coerce(
                        &windows::typed(window, &args[0], &ty)?.at(term.span()),
                        &ty,
                    ));
                }
            }
            // The mean of decimals is a decimal, though they may have looked like any numbers.
            Kind::Aggregate(op, .., body)
                if matches!(op.fold, Fold::Avg | Fold::Spread(_))
                    && body.ty().scalar() == Some(Base::Decimal) =>
            {
                let own = if ty.is_option() { Type::option(Type::DECIMAL) } else { Type::DECIMAL };
                return Ok(coerce(&Term::new(kind, own, term.span()), &ty));
            }
            Kind::Prim(prim, args) => {
                if let Signature::Fixed(params, _) = prim.info().signature {
                    for (m, param) in args.iter_mut().zip(params) {
                        *m = coerce(m, &Type::Base(*param));
                    }
                }
                let own = prim.result(args.iter().map(Term::ty));
                return Ok(coerce(&Term::new(kind, own, term.span()), &ty));
            }
            _ => {}
        }
        let checked = Term::new(kind, ty, term.span());
        match term.kind() {
            Kind::Let(_, _, body) => match self.instances.others.get(&body.id()).cloned() {
                Some((_, others)) => self.bind_instances(checked, &others, options),
                None => Ok(checked),
            },
            _ => Ok(checked),
        }
    }

    /// A function that `let` binds gets one binding for each type at which it is used.
    fn bind_instances(&mut self, term: Term, others: &[Term], options: Options) -> Result<Term> {
        let Kind::Let(x, first, body) = term.kind() else { return Ok(term) };
        let (mut bindings, mut supply) = (Vec::<(Name, Term)>::new(), None);
        for instance in others {
            let ty = self.unifier.fill(instance.ty(), options.default)?;
            if ty != *first.ty() && bindings.iter().all(|(_, other)| *other.ty() != ty) {
                let name = supply.get_or_insert_with(|| Supply::avoiding(&term)).fresh(x);
                bindings.push((name, self.elaborate(instance, options)?));
            }
        }
        if bindings.is_empty() {
            return Ok(term);
        }
        let innermost = redirect(body, x, &bindings).given(x, first);
        Ok(bindings
            .iter()
            .fold(innermost, |body, (y, instance)| body.given(y, instance))
            .at(term.span()))
    }
}

/// `m.label` of type `ty`, where `m` is an optional record: `none` if the record is missing.
fn optional_field(m: &Term, label: &Name, ty: &Type) -> Term {
    let x = Name::from("x");
    let field = Term::var(&x, m.ty().inner()).field(label);
    let present = if field.ty() == ty { field } else { field.some() };
    m.case(&Term::none(ty), &x, &present)
}

/// Points each use of `x` at the instance that has its type.
fn redirect(term: &Term, x: &Name, instances: &[(Name, Term)]) -> Term {
    if matches!(term.kind(), Kind::Var(y) if y == x) {
        let instance = instances.iter().find(|(_, instance)| instance.ty() == term.ty());
        return instance
            .map_or_else(|| term.clone(), |(y, _)| term.with_kind(Kind::Var(y.clone())));
    }
    let mut parts = Vec::new();
    term.kind().each_part(|bound, part| {
        parts.push(if bound.contains(x) { part.clone() } else { redirect(part, x, instances) })
    });
    term.with_parts(parts)
}

/// `m` as this kind of collection. An outer join stays whole, with its source converted.
fn convert(m: &Term, collection: Collection) -> Term {
    match m.kind() {
        _ if m.ty().collection() == Some(collection) => m.clone(),
        Kind::Outer(source, x, on) => {
            let ty = Type::collection_of(collection, m.ty().inner().clone());
            Term::new(Kind::Outer(convert(source, collection), x.clone(), on.clone()), ty, m.span())
        }
        _ => m.converted(collection).at(m.span()),
    }
}

impl Options {
    /// `m` at the type `to`, which differs from its own at most in having wider numbers.
    fn coerce(self, m: &Term, to: &Type) -> Term {
        let coerce = |m: &Term, to: &Type| self.coerce(m, to);
        if m.ty() == to {
            return m.clone();
        }
        let inner = || Term::var(&"x".into(), m.ty().inner());
        let widened = match (m.kind(), to) {
            _ if m.is_polymorphic_constant() => m.with_type(to.clone()),
            (Kind::Const(value), Type::Base(to)) if let Ok(wide) = scalar::convert(value, *to) => {
                Term::base(wide)
            }
            (Kind::Literal(collection, ms), _) => Term::new(
                Kind::Literal(*collection, ms.iter().map(|m| coerce(m, to.inner())).collect()),
                to.clone(),
                None,
            ),
            (Kind::Some(payload), _) => coerce(payload, to.inner()).some(),
            (Kind::Inject(side, payload), _) => coerce(payload, to.side(*side)).inject(*side, to),
            (_, Type::Sum(_)) => {
                m.by_side(&"x".into(), |side, x| coerce(x, to.side(side)).inject(side, to))
            }
            (Kind::Record(_) | Kind::Var(_), Type::Record(fields)) => {
                let widened = Term::record(
                    fields.iter().map(|(label, ty)| (label.clone(), coerce(&m.project(label), ty))),
                );
                let may_be_null =
                    if self.has_null_collections { to.has_null() } else { to.admits_null() };
                if self.has_null_records && m.is_path() && may_be_null {
                    Term::if_else(&m.is_null_test(), &Term::null(to), &widened)
                } else {
                    widened
                }
            }
            (_, Type::Record(_)) => {
                let r = fresh_for("r", &[m]);
                coerce(&Term::var(&r, m.ty()), to).given(&r, m)
            }
            (_, Type::Collection(_, element)) => {
                coerce(&inner(), element).mapped_over(&"x".into(), m)
            }
            (_, Type::Option(payload)) => {
                m.case(&Term::none(to), &"x".into(), &coerce(&inner(), payload).some())
            }
            (_, Type::Base(Base::Decimal)) => Term::prim(Prim::ToDecimal, [m.clone()]),
            _ => Term::prim(Prim::ToFloat, [m.clone()]),
        };
        widened.at(m.span())
    }
}
