//! Nullability tracking: which parts of a term's value may be null.
//!
//! It is an abstract interpretation. Each base value gets a symbol, and a condition says which
//! symbols are not null when it comes out true, false or null. A call is analysed with
//! its own arguments. For a table `t(x: int?)`:
//!
//! ```text
//! {r.x + 1 | r <- t}                 : {int?}
//! {r.x + 1 | r <- t where r.x > 0}   : {int}     as `r.x > 0` is true only if r.x is not null
//! ```

mod causes;
mod facts;
mod origins;
mod shape;
mod windows;

pub use causes::{Causes, causes, with_nulls};
pub use origins::origins;

use crate::calculus::aggregate::Fold;
use crate::calculus::kind::{KEY, LEFT, RIGHT, ROWS};
use crate::calculus::null_collection::operands;
use crate::calculus::parameter::is_parameter;
use crate::calculus::prim::OnNull;
use crate::calculus::{
    Kind, Mode, Name, NullCollections, Operation, Prim, Side, Term, Type, Value,
};
use crate::support::error::{Error, Result};
use crate::support::limits::{NESTING, REWRITE_WORK, too_deep, too_large};
use facts::{Cell, Facts, Symbols};
use shape::{Abstract, Env, Function, Shape};
use std::collections::HashMap;
use std::rc::Rc;

/// The type of a closed term, with `?` on each part that may be null.
pub fn tracked_type(term: &Term) -> Result<Type> {
    let mut analysis = Analysis::of(term);
    let value = analysis.value(term, &Env::new(), &Facts::none())?;
    if term.ty().contains(Type::is_fun) {
        return Err(Error::new("nullability is tracked for data, and this is a function")
            .help("apply it first"));
    }
    Ok(analysis.marked(&analysis.symbols.shape(&value, &Facts::none()), term))
}

/// For each subterm that evaluation can reach, whether a null may be anywhere in its value.
pub struct Findings(HashMap<usize, bool>);

impl Findings {
    pub fn of(term: &Term) -> Result<Findings> {
        let mut analysis = Analysis { findings: Some(HashMap::new()), ..Analysis::of(term) };
        analysis.value(term, &Env::new(), &Facts::none())?;
        analysis.findings.map(Findings).ok_or_else(|| Error::internal("the findings are lost"))
    }

    pub fn may_hold_null(&self, subterm: &Term) -> bool {
        self.0.get(&subterm.id()) == Some(&true)
    }

    pub fn never_holds_null(&self, subterm: &Term) -> bool {
        self.0.get(&subterm.id()) == Some(&false)
    }
}

#[derive(Default)]
struct Analysis {
    symbols: Symbols,
    /// Whether a collection may be null goes by its form and its type, and not by symbols.
    null_collections: NullCollections,
    definitions: HashMap<usize, Abstract>,
    findings: Option<HashMap<usize, bool>>,
    work: usize,
    depth: usize,
}

impl Analysis {
    fn of(term: &Term) -> Analysis {
        Analysis { null_collections: NullCollections::of(term), ..Analysis::default() }
    }

    /// The type of `term`, with a `?` where `shape` has a null or a collection may be null or partial.
    fn marked(&self, shape: &Shape, term: &Term) -> Type {
        let marked = shape.mark(term.ty(), &self.null_collections);
        let is_whole = term.ty().is_collection() && !self.null_collections.may_have_more(term);
        if is_whole { marked.present().clone() } else { marked }
    }

    /// What is known of `term`'s value, wherever `known` holds.
    fn value(&mut self, term: &Term, env: &Env, known: &Facts) -> Result<Abstract> {
        self.work += 1;
        if self.work > REWRITE_WORK / 10 {
            return Err(too_large("this term, with its functions applied,"));
        } else if self.depth > 2 * NESTING {
            return Err(too_deep());
        }
        self.depth += 1;
        let mut value = self.rule(term, env, known)?;
        // `empty`, `in` and the aggregates are null on a collection that has more.
        if term.ty().is_base()
            && !self.null_collections.is_empty()
            && operands(term).iter().any(|m| self.null_collections.may_have_more(m))
        {
            value = self.symbols.nullable().into();
        }
        self.depth -= 1;
        if known.is_possible()
            && let Some(findings) = &mut self.findings
        {
            *findings.entry(term.id()).or_default() |= self.symbols.shape(&value, known).has_null()
                || self.null_collections.may_have_more(term)
                || self.null_collections.is_inside(term.ty());
        }
        Ok(value)
    }

    fn cell(&mut self, term: &Term, env: &Env, known: &Facts) -> Result<Rc<Cell>> {
        let value = self.value(term, env, known)?;
        value.as_cell()
    }

    fn shape(&mut self, term: &Term, env: &Env, known: &Facts) -> Result<Shape> {
        let value = self.value(term, env, known)?;
        Ok(self.symbols.shape(&value, known))
    }

    /// Any one of what is inside the collection or option `container`.
    fn element(&mut self, container: &Term, env: &Env, known: &Facts) -> Result<Abstract> {
        let inner = self.shape(container, env, known)?.inner();
        Ok(self.symbols.instance(&inner, container.ty().inner()))
    }

    /// `env` with `x` standing for such an element.
    fn enter(&mut self, x: &Name, container: &Term, env: &Env, known: &Facts) -> Result<Env> {
        Ok(env.update(x.clone(), self.element(container, env, known)?))
    }

    /// What is known once each conjunct of a `where` or an `on` has been found true.
    fn passing(&mut self, condition: &Term, env: &Env, known: &Facts) -> Result<Facts> {
        let mut known = known.clone();
        for conjunct in condition.conjuncts() {
            known = known.both(&self.cell(conjunct, env, &known)?.if_true);
        }
        Ok(known)
    }

    fn rule(&mut self, term: &Term, env: &Env, known: &Facts) -> Result<Abstract> {
        let container = |inner: Shape| Abstract::Container(Rc::new(inner));
        Ok(match term.kind() {
            Kind::Var(x) => {
                match env.get(x) {
                    // A null that `let` binds takes the type of each use.
                    Some(Abstract::Cell(_)) if !term.ty().is_base() => {
                        self.symbols.null_of(term.ty())
                    }
                    Some(value) => value.clone(),
                    None if is_parameter(x) => self.symbols.nullable().into(),
                    None => return Err(Error::internal(format!("`{x}` is not bound"))),
                }
            }
            Kind::Const(Value::Null) => self.symbols.null_of(term.ty()),
            Kind::Const(value) => self.symbols.constant(value.truth()).into(),
            Kind::Prim(prim, args) => self.primitive(*prim, args, env, known)?.into(),
            Kind::Record(fields) => {
                let field =
                    |(label, m): &(Name, Term)| Ok((label.clone(), self.value(m, env, known)?));
                Abstract::Record(Rc::new(fields.iter().map(field).collect::<Result<_>>()?), None)
            }
            Kind::Field(m, label) => match self.value(m, env, known)? {
                Abstract::Record(ref fields, _) if let Some(field) = fields.get(label) => {
                    field.clone()
                }
                _ => return Err(Error::internal(format!("there is no field `{label}`"))),
            },
            Kind::Literal(_, ms) | Kind::Union(_, ms) => {
                let all = ms.iter().try_fold(Shape::Nothing, |all, m| {
                    Ok::<_, Error>(all.join(&self.shape(m, env, known)?))
                })?;
                container(if matches!(term.kind(), Kind::Literal(_, _)) {
                    all
                } else {
                    all.inner()
                })
            }
            Kind::For(x, source, body) => {
                let inside = self.enter(x, source, env, known)?;
                container(self.shape(body, &inside, known)?.inner())
            }
            Kind::Empty(m) => {
                self.value(m, env, known)?;
                self.symbols.constant(None).into()
            }
            Kind::If(l, m, n) => {
                let l = self.cell(l, env, known)?;
                let (then, otherwise) = (l.if_true.clone(), l.if_false.either(&l.if_null));
                let m = self.value(m, env, &known.both(&then))?;
                let n = self.value(n, env, &known.both(&otherwise))?;
                self.symbols.choice([(&m, &then), (&n, &otherwise)], known)
            }
            Kind::Where(l, m) => {
                let known = self.passing(l, env, known)?;
                container(self.shape(m, env, &known)?.inner())
            }
            Kind::Convert(_, m) => self.value(m, env, known)?,
            Kind::Outer(source, x, on) => {
                let row = self.element(source, env, known)?;
                let matched = self.passing(on, &env.update(x.clone(), row.clone()), known)?;
                container(padded(self.symbols.shape(&row, &matched), term.ty().inner()))
            }
            Kind::FullJoin(left, right, [x, y], on) => {
                let (v, w) = (self.element(left, env, known)?, self.element(right, env, known)?);
                self.passing(
                    on,
                    &env.update(x.clone(), v.clone()).update(y.clone(), w.clone()),
                    known,
                )?;
                let side = |label: Name, row: &Abstract| {
                    let shape = padded(
                        self.symbols.shape(row, known),
                        term.ty().inner().field_type(&label)?,
                    );
                    Ok::<_, Error>((label, shape))
                };
                container(Shape::record([side(LEFT, &v)?, side(RIGHT, &w)?]))
            }
            // The least shape that the start has and the step keeps. A type has finitely many.
            Kind::Fix(start, w, step) => {
                let mut rows = self.shape(start, env, known)?.inner();
                loop {
                    let inside = env.update(w.clone(), container(rows.clone()));
                    let wider = rows.join(&self.shape(step, &inside, known)?.inner());
                    let marked =
                        |rows: &Shape| rows.mark(term.ty().inner(), &self.null_collections);
                    if marked(&wider) == marked(&rows) {
                        break container(wider);
                    }
                    rows = wider;
                }
            }
            Kind::Group(source, key) => {
                let row = self.element(source, env, known)?;
                let mut fields =
                    vec![(ROWS, Shape::Container(Rc::new(self.symbols.shape(&row, known))))];
                if let Some((x, key)) = key {
                    fields.push((KEY, self.shape(key, &env.update(x.clone(), row), known)?));
                }
                container(Shape::record(fields))
            }
            Kind::Operation(op, args) if matches!(**op, Operation::Limit(..)) => {
                self.value(&args[0], env, known)?
            }
            _ if let Some((window, rows)) = term.as_window() => {
                let row = self.element(rows, env, known)?;
                container(self.symbols.windowed(window, &row, known))
            }
            Kind::Operation(op, _)
                if let Operation::Series
                | Operation::StringAgg { mode: Mode::Opt | Mode::Nrc, .. } = **op =>
            {
                self.opaque(term, &Shape::Nothing, env, known)?
            }
            Kind::IsNull(m) if m.ty().is_collection() => {
                self.value(m, env, known)?;
                self.symbols.constant(None).into()
            }
            Kind::IsNull(m) => {
                let value = self.value(m, env, known)?;
                let m = self.symbols.whole(&value)?;
                self.symbols.test(m.if_null.clone(), m.if_present()).into()
            }
            Kind::None => container(Shape::Nothing),
            Kind::Some(m) => container(self.shape(m, env, known)?),
            Kind::Case(m, if_none, x, if_some) => {
                let inside = self.enter(x, m, env, known)?;
                let (a, b) =
                    (self.value(if_none, env, known)?, self.value(if_some, &inside, known)?);
                self.symbols.choice([(&a, &Facts::none()), (&b, &Facts::none())], known)
            }
            Kind::Inject(side, m) => {
                let payload = self.shape(m, env, known)?;
                container(Shape::sides(
                    |own| if own == *side { payload.clone() } else { Shape::Nothing },
                ))
            }
            Kind::Match(m, arms) => {
                let sum = self.shape(m, env, known)?;
                let [a, b] = Side::BOTH.map(|side| {
                    let arm = &arms[side as usize];
                    let payload = self.symbols.instance(&sum.side(side), m.ty().side(side));
                    self.value(&arm.body, &env.update(arm.variable.clone(), payload), known)
                });
                self.symbols.choice([(&a?, &Facts::none()), (&b?, &Facts::none())], known)
            }
            Kind::Handle(query, _) => {
                self.value(query, env, known)?;
                container(Shape::Nothing)
            }
            Kind::In(m, n) => {
                let (value, elements) =
                    (self.value(m, env, known)?, self.shape(n, env, known)?.inner());
                let element = self.symbols.instance(&elements, n.ty().inner());
                let equal = self.symbols.equality(&value, &element);
                // Nothing is in the empty set, not even null.
                let inhabited = matches!(n.kind(), Kind::Literal(_, ms) if !ms.is_empty());
                let if_false = if inhabited { value.cells_present() } else { Facts::none() };
                let if_false = if m.ty().is_base() { if_false } else { Facts::none() };
                Cell {
                    if_true: value.cells_present(),
                    if_false,
                    if_null: Facts::none().unless(!equal.if_null.is_possible()),
                    ..equal
                }
                .into()
            }
            Kind::Except(_, m, n) => {
                self.value(n, env, known)?;
                self.value(m, env, known)?
            }
            Kind::Intersect(_, m, n) => {
                container(self.shape(m, env, known)?.meet(&self.shape(n, env, known)?).inner())
            }
            Kind::Aggregate(op, set, x, body) => {
                let inside = self.enter(x, set, env, known)?;
                self.value(body, &inside, known)?;
                let may_be_null = op.mode == Mode::Null && op.fold != Fold::Count;
                self.symbols.instance(
                    &if may_be_null { Shape::Nothing.or_null() } else { Shape::Nothing },
                    term.ty(),
                )
            }
            Kind::Table(table) if table.mode.has_nulls() => {
                container(Shape::of_schema(&table.schema))
            }
            Kind::Table(_) => container(Shape::Nothing),
            Kind::Def(_, body) => match self.definitions.get(&body.id()) {
                Some(value) => value.clone(),
                None => {
                    let value = self.value(body, &Env::new(), &Facts::none())?;
                    self.definitions.entry(body.id()).or_insert(value).clone()
                }
            },
            Kind::Let(x, m, n) => {
                let inside = env.update(x.clone(), self.value(m, env, known)?);
                self.value(n, &inside, known)?
            }
            Kind::Fun(xs, body) => Abstract::Functions(Rc::new(vec![Function::Closure(
                xs.clone(),
                body.clone(),
                env.clone(),
            )])),
            Kind::Apply(f, ms) => {
                let f = self.value(f, env, known)?;
                let args =
                    ms.iter().map(|m| self.value(m, env, known)).collect::<Result<Vec<_>>>()?;
                let mut results = Vec::new();
                for function in f.functions() {
                    results.push(self.call(function, &args, term.ty(), known)?);
                }
                let any = |a: Abstract, b: Abstract| {
                    self.symbols.choice([(&a, &Facts::none()), (&b, &Facts::none())], known)
                };
                results
                    .into_iter()
                    .reduce(any)
                    .ok_or_else(|| Error::internal("no function is called"))?
            }
            // Of any other form, such as `stringAgg` in null mode, every part may be null.
            _ => self.opaque(term, &Shape::anywhere(term.ty()), env, known)?,
        })
    }

    fn call(
        &mut self,
        function: &Function,
        args: &[Abstract],
        ty: &Type,
        known: &Facts,
    ) -> Result<Abstract> {
        match function {
            Function::Closure(xs, body, outer) => {
                let bindings = xs.iter().cloned().zip(args.iter().cloned());
                let inside = bindings.fold(outer.clone(), |env, (x, v)| env.update(x, v));
                self.value(body, &inside, known)
            }
            Function::Unknown { has_null } => {
                let is_given = args.iter().any(|v| self.symbols.shape(v, known).has_null());
                let schema = if *has_null || is_given { with_nulls(ty) } else { ty.clone() };
                Ok(self.symbols.instance(&Shape::of_schema(&schema), ty))
            }
        }
    }

    /// A value of this shape, whatever the parts of `term` are. Those under a binder are passed over.
    fn opaque(&mut self, term: &Term, shape: &Shape, env: &Env, known: &Facts) -> Result<Abstract> {
        let mut parts = Vec::new();
        term.kind().each_part(|bound, part| parts.extend(bound.is_empty().then_some(part)));
        for part in parts {
            self.value(part, env, known)?;
        }
        Ok(self.symbols.instance(shape, term.ty()))
    }

    fn primitive(&mut self, prim: Prim, args: &[Term], env: &Env, known: &Facts) -> Result<Cell> {
        if prim.info().on_null == OnNull::Kleene {
            // p or q is not (not p and not q).
            let flip = |cell: &Cell| if prim == Prim::Or { cell.negated() } else { cell.clone() };
            let p = flip(&*self.cell(&args[0], env, known)?);
            let q = flip(&*self.cell(&args[1], env, &known.both(&p.if_true.either(&p.if_null)))?);
            return Ok(flip(&self.symbols.conjunction(&p, &q, known)));
        }
        let values = args.iter().map(|m| self.value(m, env, known)).collect::<Result<Vec<_>>>()?;
        Ok(match (prim, &values[..]) {
            (Prim::Not, [Abstract::Cell(p)]) => p.negated(),
            (Prim::IsTrue, [Abstract::Cell(p)]) => {
                self.symbols.test(p.if_true.clone(), p.if_false.either(&p.if_null))
            }
            (Prim::IsFalse, [Abstract::Cell(p)]) => {
                self.symbols.test(p.if_false.clone(), p.if_true.either(&p.if_null))
            }
            (Prim::IsUnknown, [Abstract::Cell(p)]) => {
                self.symbols.test(p.if_null.clone(), p.if_present())
            }
            (Prim::Eq, [a, b]) => self.symbols.equality(a, b),
            (Prim::Ne, [a, b]) => self.symbols.equality(a, b).negated(),
            (Prim::Same, [Abstract::Cell(a), Abstract::Cell(b)]) => {
                let null = |cell: &Cell| {
                    cell.if_null.clone().unless(!self.symbols.may_be_null(cell, known))
                };
                let (present, null_a, null_b) =
                    (a.if_present().both(&b.if_present()), null(a), null(b));
                let one_null = null_a.both(&b.if_present()).either(&null_b.both(&a.if_present()));
                self.symbols.test(present.either(&null_a.both(&null_b)), present.either(&one_null))
            }
            (Prim::Same, _) => self.symbols.constant(None),
            _ if !prim.is_strict() => self.symbols.nullable(),
            _ => {
                let cells = values.iter().map(Abstract::as_cell).collect::<Result<Vec<_>>>()?;
                self.symbols.strict(&cells)
            }
        })
    }
}

/// The shape of a row that an outer join may pad, and to which it gives the type `ty`.
fn padded(row: Shape, ty: &Type) -> Shape {
    if ty.is_option() { Shape::Container(Rc::new(row)) } else { row.or_null() }
}
