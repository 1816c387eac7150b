//! The typing rules, one arm each.

use super::constraints::{CommonType, Constraint, Operand, Phase};
use super::modes;
use super::names::{DefinitionUse, Instances, Local};
use super::requirement::Requirement;
use super::scope::{Definitions, Scope};
use super::unify::{Signature, Unifier};
use crate::calculus::aggregate::Fold;
use crate::calculus::env::Bindings;
use crate::calculus::kind::NOW;
use crate::calculus::prim::Signature as PrimSignature;
use crate::calculus::statistics::Pick;
use crate::calculus::{
    Aggregate, Base, Collection, Kind, Mode, Name, Prim, Side, Term, Type, Value,
};
use crate::support::error::{Error, Result, Site, Span};
use crate::support::limits::{CHECKER_WORK, NESTING, too_deep};
use crate::support::wording::count;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// Γ, and where we are.
#[derive(Clone)]
pub struct Context<'a> {
    pub mode: Mode,
    /// What a table's name stood for where this text was written.
    pub tables: Collection,
    /// Inside `map` and `filter`: the variable for the one kind that they take and give.
    pub shared_kind: Option<usize>,
    pub locals: Bindings<Local>,
    pub definitions: &'a Definitions,

    pub site: Site,
    /// The id of the node that is the whole statement, which alone may be a `handle` in null mode.
    pub statement: Option<usize>,
}

impl<'a> Context<'a> {
    pub fn top(mode: Mode, scope: &'a Scope, term: &Term) -> Context<'a> {
        let (locals, definitions) = (Bindings::new(), &scope.definitions);
        Context {
            mode,
            tables: mode.tables(),
            shared_kind: None,
            locals,
            definitions,
            site: Site::Statement,
            statement: Some(term.id()),
        }
    }

    pub fn with(&self, x: &Name, local: Local) -> Context<'a> {
        Context { locals: self.locals.update(x.clone(), local), ..self.clone() }
    }

    /// Where to report an error about `term`.
    pub fn place(&self, term: &Term) -> Option<Span> {
        self.site.place(term.span())
    }
}

/// A rule's conclusion: the form with its parts inferred, and its type.
pub type Conclusion = Result<(Kind, Type)>;

pub struct Checker<'a> {
    pub scope: &'a Scope,
    pub unifier: Unifier,
    pub waiting: Vec<Constraint>,
    pub instances: Instances<'a>,
    /// Subterms that were checked by themselves, and need no elaboration.
    pub elaborated: HashMap<usize, Term>,
    /// Definitions that must be inferred at each use.
    pub polymorphic: HashSet<DefinitionUse>,
    /// If the user's definitions are to keep their places: the statement, and then their texts.
    pub source: Option<String>,
    depth: usize,
}

impl<'a> Checker<'a> {
    pub fn new(scope: &'a Scope, term: &Term) -> Checker<'a> {
        let unifier = Unifier::new(CHECKER_WORK + 20 * term.size().min(CHECKER_WORK));
        let (instances, elaborated, polymorphic) = Default::default();
        Checker {
            scope,
            unifier,
            waiting: Vec::new(),
            instances,
            elaborated,
            polymorphic,
            source: None,
            depth: 0,
        }
    }

    /// Checks a term that shares no variables with anything else being checked.
    pub fn closed(
        &mut self,
        term: &Term,
        at: &Context<'a>,
        default: Base,
    ) -> Result<(Term, Signature)> {
        let outer = std::mem::take(&mut self.waiting);
        let inferred = self.infer(term, at);
        let waiting = std::mem::replace(&mut self.waiting, outer);
        let inferred = inferred?;
        let open = match self.unifier.resolve(inferred.ty()) {
            Type::Fun(params, _) => Some(Type::fun(params.iter().cloned(), Type::BOOL)),
            _ => None,
        };
        let placed = |error: Error| error.at(at.place(term));
        self.unifier.solve_remaining(waiting, open.as_ref()).map_err(placed)?;
        let signature = self.unifier.signature(inferred.ty()).map_err(placed)?;
        let checked = self.elaborate_whole(&inferred, default).map_err(placed)?;
        if checked.depth() > NESTING {
            return Err(too_deep().at(at.place(term)));
        }
        Ok((checked, signature))
    }

    pub fn infer(&mut self, term: &Term, at: &Context<'a>) -> Result<Term> {
        self.depth += 1;
        let inferred = match self.depth {
            depth if depth > NESTING + 1 => Err(too_deep()),
            _ => modes::admit(term.kind(), at.mode, Some(term.id()) == at.statement)
                .and_then(|()| self.rule(term, at)),
        };
        self.depth -= 1;
        let (kind, ty) = inferred.map_err(|error| error.at(at.place(term)))?;
        let node = Term::new(kind, ty, at.site.own(term.span()));
        self.instances.count_node().map_err(|error| error.at(at.place(term)))?;
        Ok(node)
    }

    fn rule(&mut self, term: &Term, at: &Context<'a>) -> Conclusion {
        Ok(match term.kind() {
            Kind::Var(x) => return self.name(x, term, at),
            Kind::Prelude(x) if *x == NOW && self.scope.is_clock_free => {
                (Kind::Var(super::CLOCK), Type::Base(Base::Timestamp))
            }
            Kind::Prelude(x) if *x == NOW => {
                let now = self.scope.now.ok_or_else(|| Error::new("there is no clock here"))?;
                (Kind::Const(Value::Timestamp(now)), Type::Base(Base::Timestamp))
            }
            Kind::Prelude(x) => return self.prelude(x, term, at),
            Kind::Table(table) => return self.table(&table.name, table.collection, at),
            Kind::Stored(collection, name) => return self.stored(name, *collection, term, at),
            Kind::Def(_, body) => {
                self.elaborated.insert(body.id(), body.clone());
                (term.kind().clone(), body.ty().clone())
            }
            Kind::Const(value) => {
                let null = || self.unifier.fresh_for(Requirement::Null);
                (term.kind().clone(), value.base().map_or_else(null, Type::Base))
            }
            Kind::Prim(prim, args) => return self.primitive(*prim, args, at),
            Kind::Record(fields) => {
                let field = |(label, m): &(Name, Term)| Ok((label.clone(), self.infer(m, at)?));
                let record = Term::record(fields.iter().map(field).collect::<Result<Vec<_>>>()?);
                (record.kind().clone(), record.ty().clone())
            }
            Kind::Field(m, label) => {
                let m = self.infer(m, at)?;
                let ty = self.unifier.field(m.ty(), label, at.site.own(term.span()))?;
                (Kind::Field(m, label.clone()), ty)
            }
            Kind::Literal(collection, ms) => {
                let ms = self.each(ms, at)?;
                let subject = format!("the elements of a {}", collection.name());
                let element = self.common_type(&ms, &subject, at)?;
                self.unifier.require(&element, Requirement::SetElement)?;
                let ty = match at.shared_kind {
                    Some(kind) => Type::SomeCollection(kind, Arc::new(element)),
                    None => Type::collection_of(*collection, element),
                };
                (Kind::Literal(*collection, ms), ty)
            }
            Kind::Union(collection, ms) => {
                let (ms, ty) =
                    self.operands(&ms.iter().collect::<Vec<_>>(), "union", *collection, at)?;
                (Kind::Union(*collection, ms), ty)
            }
            Kind::Except(collection, m, n) => {
                let (ms, ty) = self.operands(&[m, n], "except", *collection, at)?;
                (Kind::Except(*collection, ms[0].clone(), ms[1].clone()), ty)
            }
            Kind::Intersect(collection, m, n) => {
                let (ms, ty) = self.operands(&[m, n], "intersect", *collection, at)?;
                (Kind::Intersect(*collection, ms[0].clone(), ms[1].clone()), ty)
            }
            Kind::For(x, source, body) => {
                let (source, ty) = self.collection(source, "what a generator ranges over", at)?;
                let inside = at.with(x, Local::Plain(ty.inner().clone()));
                let (body, ty) = self.collection(body, "the body of `bigunion`", &inside)?;
                (Kind::For(x.clone(), source, body), ty)
            }
            Kind::Convert(collection, m) => {
                // The parser puts a conversion around the body of `bigunion`, in the body's own place.
                let subject = if term.span() == m.span() {
                    "the body of `bigunion`".into()
                } else {
                    format!("the argument of `{}`", collection.conversion())
                };
                let (m, ty) = self.collection(m, &subject, at)?;
                (
                    Kind::Convert(*collection, m),
                    Type::collection_of(*collection, ty.inner().clone()),
                )
            }
            Kind::Outer(source, x, on) => return self.outer(source, x, on, at),
            Kind::Fix(start, w, step) => return self.fix(start, w, step, at),
            Kind::FullJoin(left, right, xs, on) => {
                return self.full_join([left, right], xs, on, at);
            }
            Kind::Group(source, key) => return self.group(source, key.as_ref(), at),
            Kind::Operation(op, args) => return self.operation(op, args, at),
            Kind::Empty(m) => {
                (Kind::Empty(self.collection(m, "the argument of `empty`", at)?.0), Type::BOOL)
            }
            Kind::If(l, m, n) => {
                let l = self.expect(l, &Type::BOOL, "a condition", at)?;
                let (m, n) = (self.infer(m, at)?, self.infer(n, at)?);
                let ty = self.common_type([&m, &n], "the branches of `if`", at)?;
                (Kind::If(l, m, n), ty)
            }
            Kind::Where(l, m) => {
                let (m, ty) = self.collection(m, "what stands before `where`", at)?;
                (Kind::Where(self.expect(l, &Type::BOOL, "a condition", at)?, m), ty)
            }
            Kind::IsNull(m) => {
                let m = self.infer(m, at)?;
                self.require(&m, Requirement::NullTest, at)?;
                (Kind::IsNull(m), Type::BOOL)
            }
            Kind::None => {
                (Kind::None, Type::option(self.unifier.fresh_for(Requirement::OptionPayload)))
            }
            Kind::Some(m) => {
                let m = self.infer(m, at)?;
                self.require(&m, Requirement::OptionPayload, at)?;
                (Kind::Some(m.clone()), Type::option(m.ty().clone()))
            }
            Kind::Case(m, if_none, x, if_some) => {
                let payload = self.unifier.fresh_for(Requirement::OptionPayload);
                let m =
                    self.expect(m, &Type::option(payload.clone()), "what `case` looks at", at)?;
                let if_none = self.infer(if_none, at)?;
                let if_some = self.infer(if_some, &at.with(x, Local::Plain(payload)))?;
                let ty = self.common_type([&if_none, &if_some], "the branches of `case`", at)?;
                (Kind::Case(m, if_none, x.clone(), if_some), ty)
            }
            Kind::Inject(side, m) => {
                let m = self.infer(m, at)?;
                self.require(&m, Requirement::SumPayload, at)?;
                let other = self.unifier.fresh_for(Requirement::SumPayload);
                let ty = Type::sum(
                    Side::BOTH.map(|own| if own == *side { m.ty() } else { &other }.clone()),
                );
                (Kind::Inject(*side, m), ty)
            }
            Kind::Match(m, arms) => {
                let sides = Side::BOTH.map(|_| self.unifier.fresh_for(Requirement::SumPayload));
                let m = self.expect(m, &Type::sum(sides.clone()), "what `case` looks at", at)?;
                let mut arms = arms.clone();
                for (arm, payload) in arms.iter_mut().zip(sides) {
                    arm.body =
                        self.infer(&arm.body, &at.with(&arm.variable, Local::Plain(payload)))?;
                }
                let ty = self.common_type(
                    arms.iter().map(|arm| &arm.body),
                    "the branches of `case`",
                    at,
                )?;
                (Kind::Match(m, arms), ty)
            }
            Kind::Handle(query, handlers) => return self.handle(query, handlers, at),
            Kind::In(m, n) => {
                let m = self.infer(m, at)?;
                self.require(&m, Requirement::Membership, at)?;
                let (n, ty) = self.collection(n, "what follows `in`", at)?;
                let operands = vec![Operand::new(ty.inner(), at.place(&n)), self.operand(&m, at)];
                self.common_type_of(operands, "a set's elements and what is looked for `in` it")?;
                (Kind::In(m, n), Type::BOOL)
            }
            Kind::Aggregate(op, set, x, body) => return self.aggregate(op.fold, set, x, body, at),
            Kind::Let(x, bound, body) => return self.let_in(x, bound, body, at),
            Kind::Fun(xs, body) => {
                let params: Vec<Type> = xs.iter().map(|_| self.unifier.fresh()).collect();
                let bind =
                    |at: Context<'a>, (x, ty): (&Name, &Type)| at.with(x, Local::Plain(ty.clone()));
                let body = self.infer(body, &xs.iter().zip(&params).fold(at.clone(), bind))?;
                (Kind::Fun(xs.clone(), body.clone()), Type::fun(params, body.ty().clone()))
            }
            Kind::Apply(function, args) => match self.builtin_call(function, args, at)? {
                Some(call) => {
                    modes::admit(&call, at.mode, false)?;
                    return self.rule(&term.with_kind(call), at);
                }
                None => return self.application(function, args, at),
            },
            Kind::Annot(m, ty) => {
                let m = self.infer(m, at)?;
                self.assign(&m, ty, "this", at)?;
                (Kind::Annot(m, ty.clone()), ty.clone())
            }
        })
    }

    /// Σ(f) = b₁ ... bₙ → b′
    fn primitive(&mut self, prim: Prim, args: &[Term], at: &Context<'a>) -> Conclusion {
        let (args, name) = (self.each(args, at)?, prim.name());
        let mut require_all =
            |requirement| args.iter().try_for_each(|m| self.require(m, requirement, at));
        let ty = match prim.info().signature {
            PrimSignature::Fixed(params, result) => {
                for (m, param) in args.iter().zip(params) {
                    let (ty, subject) = (Type::Base(*param), format!("an argument of `{name}`"));
                    if matches!(param, Base::Decimal | Base::Float) {
                        self.assign(m, &ty, &subject, at)?;
                    } else {
                        let fits = self.unifier.expect(m.ty(), &ty, &subject);
                        fits.map_err(|error| error.at(at.place(m)))?;
                    }
                }
                Type::Base(result)
            }
            PrimSignature::Conversion(from, result) => {
                require_all(Requirement::Conversion(prim))?;
                if from.len() < Base::ALL.len() {
                    let one_of = Constraint::OneOf(self.operand(&args[0], at), from, prim);
                    self.unifier.solve(one_of, Phase::Inferring, &mut self.waiting)?;
                }
                Type::Base(result)
            }
            PrimSignature::Arithmetic(_) => {
                require_all(Requirement::Operand(prim))?;
                let ty = self.common_type(&args, &format!("the result of `{name}`"), at)?;
                self.unifier.require(&ty, Requirement::ArithmeticResult(prim))?;
                ty
            }
            PrimSignature::Real(_) => {
                require_all(Requirement::Operand(prim))?;
                let inputs = args.iter().map(|m| m.ty().clone()).collect();
                self.fraction(inputs, Requirement::ArithmeticResult(prim), at.place(&args[0]))?
            }
            signature @ (PrimSignature::Ordering | PrimSignature::Equality) => {
                let is_ordering = matches!(signature, PrimSignature::Ordering);
                require_all(if is_ordering {
                    Requirement::Ordering(prim)
                } else {
                    Requirement::Equality(prim)
                })?;
                self.common_type(&args, &format!("the two sides of `{name}`"), at)?;
                Type::BOOL
            }
        };
        Ok((Kind::Prim(prim, args), ty))
    }

    fn aggregate(
        &mut self,
        fold: Fold,
        set: &Term,
        x: &Name,
        body: &Term,
        at: &Context<'a>,
    ) -> Conclusion {
        let name = fold.name();
        let (set, ty) = self.collection(set, &format!("the first argument of `{name}`"), at)?;
        let body = self.infer(body, &at.with(x, Local::Plain(ty.inner().clone())))?;
        let input = self.unifier.fresh_for(Requirement::AggregateInput(fold));
        let phase = if at.mode == Mode::Opt { Phase::Inferring } else { Phase::Defaulting };
        let payload = Constraint::Payload(self.operand(&body, at), input.clone());
        self.unifier.solve(payload, phase, &mut self.waiting)?;
        let result = match fold {
            Fold::Avg | Fold::Spread(_) => {
                self.fraction(vec![input], Requirement::AggregateInput(fold), at.place(&body))?
            }
            Fold::SumReal | Fold::Sorted(Pick::Continuous(_), _) => Type::FLOAT,
            _ => input,
        };
        let ty = match (fold, at.mode) {
            (Fold::Count, _) => Type::INT,
            (_, Mode::Opt) => Type::option(result),
            _ => result,
        };
        Ok((
            Kind::Aggregate(Aggregate { fold, mode: at.mode.calculus() }, set, x.clone(), body),
            ty,
        ))
    }

    /// The type of a [`Constraint::Fraction`].
    fn fraction(
        &mut self,
        inputs: Vec<Type>,
        requirement: Requirement,
        span: Option<Span>,
    ) -> Result<Type> {
        let ty = self.unifier.fresh_for(requirement);
        let fraction = Constraint::Fraction(inputs, Operand::new(&ty, span));
        self.unifier.solve(fraction, Phase::Inferring, &mut self.waiting)?;
        Ok(self.unifier.resolve(&ty))
    }

    fn application(&mut self, function: &Term, args: &[Term], at: &Context<'a>) -> Conclusion {
        let callee =
            if let Kind::Var(name) = function.kind() { Some(format!("`{name}`")) } else { None };
        let name = callee.as_deref().unwrap_or("this");
        let (function, args) = (self.infer(function, at)?, self.each(args, at)?);
        let result = match self.unifier.resolve(function.ty()) {
            Type::Fun(params, _) if params.len() != args.len() => {
                return Err(arity(name, params.len(), args.len()));
            }
            Type::Fun(params, result) => {
                let subject = match &callee {
                    Some(name) => format!("this argument of {name}"),
                    None => "this argument".into(),
                };
                for (m, param) in args.iter().zip(&*params) {
                    self.assign(m, param, &subject, at)?;
                }
                (*result).clone()
            }
            unknown @ Type::Var(_) => {
                let result = self.unifier.fresh();
                let ty = Type::fun(args.iter().map(|m| m.ty().clone()), result.clone());
                self.unifier.expect(&unknown, &ty, name)?;
                result
            }
            other => {
                let message =
                    format!("{name} is not a function: its type is {}", self.unifier.show(&other));
                return Err(Error::new(message).at(at.place(&function)));
            }
        };
        Ok((Kind::Apply(function, args), result))
    }

    fn each(&mut self, ms: &[Term], at: &Context<'a>) -> Result<Vec<Term>> {
        ms.iter().map(|m| self.infer(m, at)).collect()
    }

    fn operand(&self, m: &Term, at: &Context) -> Operand {
        Operand::new(m.ty(), at.place(m))
    }

    pub fn expect(&mut self, m: &Term, ty: &Type, subject: &str, at: &Context<'a>) -> Result<Term> {
        let m = self.infer(m, at)?;
        self.unifier.expect(m.ty(), ty, subject).map_err(|error| error.at(at.place(&m)))?;
        Ok(m)
    }

    pub fn require(&mut self, m: &Term, requirement: Requirement, at: &Context) -> Result<()> {
        self.unifier.require(m.ty(), requirement).map_err(|error| error.at(at.place(m)))
    }

    /// The one type that all of `ms` have, once ints are widened where others have floats.
    fn common_type<'t>(
        &mut self,
        ms: impl IntoIterator<Item = &'t Term>,
        subject: &str,
        at: &Context,
    ) -> Result<Type> {
        let operands = ms.into_iter().map(|m| self.operand(m, at)).collect();
        self.common_type_of(operands, subject)
    }

    pub fn common_type_of(&mut self, operands: Vec<Operand>, subject: &str) -> Result<Type> {
        let span = match &operands[..] {
            [] => return Ok(self.unifier.fresh()),
            [only] => return Ok(only.ty.clone()),
            [first, ..] => first.span,
        };
        let result = self.unifier.fresh();
        let common =
            CommonType { operands, result: Operand::new(&result, span), subject: subject.into() };
        self.unifier.solve(Constraint::CommonType(common), Phase::Inferring, &mut self.waiting)?;
        Ok(result)
    }

    /// `m` has the type `ty`, or can be widened to it.
    fn assign(&mut self, m: &Term, ty: &Type, subject: &str, at: &Context) -> Result<()> {
        let (operands, result) = (vec![self.operand(m, at)], Operand::new(ty, at.place(m)));
        let common = CommonType { operands, result, subject: subject.into() };
        self.unifier.solve(Constraint::CommonType(common), Phase::Inferring, &mut self.waiting)
    }
}

pub fn arity(name: &str, wanted: usize, given: usize) -> Error {
    Error::new(format!("{name} takes {}, not {given}", count(wanted, "argument")))
}
