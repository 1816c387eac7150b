//! From null collections to none: a collection that may be null or partial becomes a pair.
//!
//! ```text
//! ⟦{τ}⟧ = (known: {⟦τ⟧}, more: bool)
//! ⟦null⟧ = (known: {}, more: true)
//! ⟦M union N⟧ = (known: ⟦M⟧.known union ⟦N⟧.known, more: ⟦M⟧.more or ⟦N⟧.more)
//! ```
//!
//! Under the strict reading, a pair with more has no known elements. A record that may be null and
//! holds a collection becomes `(isnull, val)`, with the translation of null in each field of `val`.
//! This is how SQL and the planner get null collections, and why they add no expressive power.

use crate::calculus::kind::{KEY, LEFT, RIGHT, ROWS};
use crate::calculus::null_collection::{deciding_value, operands};
use crate::calculus::prim::Risk;
use crate::calculus::subst::{Supply, fresh_for};
use crate::calculus::{Kind, Name, NullCollections, NullUnion, Operation, Term, Type, Value};
use crate::semantics::check::Checked;
use crate::support::error::{Error, Result};
use crate::support::limits::{TERM_SIZE, too_large};

const KNOWN: Name = Name::new_static("known");
const MORE: Name = Name::new_static("more");
const IS_NULL: Name = Name::new_static("isnull");
const VAL: Name = Name::new_static("val");

/// The translation of one term's types and values.
pub struct Types {
    pub nullable: NullCollections,
    pub reading: NullUnion,
}

impl Types {
    /// With its parts translated, but not itself.
    fn present(&self, of: &Type) -> Type {
        of.map(|part| self.ty(part))
    }

    pub fn ty(&self, of: &Type) -> Type {
        match self.present(of) {
            present if !self.nullable.contains(of) => present,
            known if of.is_collection() => Type::record([(KNOWN, known), (MORE, Type::BOOL)]),
            record => Type::record([(IS_NULL, Type::BOOL), (VAL, record)]),
        }
    }

    pub fn value(&self, v: &Value, of: &Type) -> Result<Value> {
        let parts = |v: &Value| v.map_parts(of, |v, of| self.value(v, of));
        Ok(match of {
            _ if !self.nullable.contains(of) => parts(v)?,
            Type::Collection(collection, _) => {
                let (known, more) = v.clone().known(*collection);
                Value::labelled([(KNOWN, parts(&known)?), (MORE, Value::Bool(more))])
            }
            _ => {
                let nulls = Value::Record(vec![Value::Null; of.as_record()?.len()].into());
                let val = parts(if v.is_null() { &nulls } else { v })?;
                Value::labelled([(IS_NULL, Value::Bool(v.is_null())), (VAL, val)])
            }
        })
    }

    pub fn back(&self, v: &Value, of: &Type) -> Result<Value> {
        let parts = |v: &Value| v.map_parts(of, |v, of| self.back(v, of));
        if !self.nullable.contains(of) {
            return if self.nullable.is_inside(of) { parts(v) } else { Ok(v.clone()) };
        }
        match v.as_record()? {
            [known, Value::Bool(more)] if of.is_collection() => {
                self.reading.of(parts(known)?, *more)
            }
            [Value::Bool(true), _] => Ok(Value::Null),
            [Value::Bool(false), val] => parts(val),
            _ => Err(v.unexpected("a pair")),
        }
    }

    /// ⟦M⟧
    pub fn term(&self, term: &Term) -> Result<Checked> {
        if term.size() > TERM_SIZE {
            return Err(too_large("this term, with its definitions unfolded,"));
        }
        Checked::confirm(&Translator { types: self, names: Supply::avoiding(term) }.term(term)?)
    }
}

fn pair(known: Term, more: Term) -> Term {
    Term::record([(KNOWN, known), (MORE, more)])
}

/// Null if there is `more`, and otherwise `m`.
fn unless(more: &Term, m: &Term) -> Term {
    Term::if_else(more, &Term::null(m.ty()), m)
}

struct Translator<'a> {
    types: &'a Types,
    names: Supply,
}

/// A form's operands as their known elements, and whether each has more.
struct Operands {
    known: Vec<Term>,
    more: Vec<Term>,
    /// What has been named, so that it is evaluated once.
    lets: Vec<(Name, Term)>,
}

impl Operands {
    fn any_more(&self) -> Term {
        let possible = self.more.iter().filter(|more| more.constant() != Some(&Value::FALSE));
        possible.cloned().reduce(|a, b| a.or(&b)).unwrap_or_else(|| Term::bool(false))
    }

    fn around(&self, body: Term) -> Term {
        self.lets.iter().rev().fold(body, |body, (x, bound)| body.given(x, bound))
    }
}

impl Translator<'_> {
    fn has_more(&self, m: &Term) -> bool {
        self.types.nullable.may_have_more(m)
    }

    /// Something that stands for `m`, and may be repeated or left out.
    fn named(&mut self, x: &str, m: Term, lets: &mut Vec<(Name, Term)>) -> Term {
        let is_pair_at_hand = matches!(m.kind(), Kind::Record(_)) && m.risk() == Risk::Total;
        if m.is_path() || m.constant().is_some() || is_pair_at_hand {
            return m;
        }
        let x = self.names.fresh(x);
        let variable = Term::var(&x, m.ty());
        lets.push((x, m));
        variable
    }

    /// The translation of a value of type `of` that is neither null nor partial, given its parts'.
    fn present(&self, m: Term, of: &Type) -> Term {
        match of {
            _ if !self.types.nullable.contains(of) => m,
            Type::Collection(..) => pair(m, Term::bool(false)),
            _ => Term::record([(IS_NULL, Term::bool(false)), (VAL, m)]),
        }
    }

    fn term(&mut self, term: &Term) -> Result<Term> {
        let (types, ty) = (self.types, term.ty());
        Ok(match term.kind() {
            Kind::Def(_, body) => self.term(body)?,
            // Each use of such a variable may be at another type.
            Kind::Let(x, bound, body) if bound.is_polymorphic_constant() => {
                self.term(&body.subst(bound, x))?
            }
            Kind::Const(value) if types.nullable.contains(ty) => {
                Term::quote(&types.value(value, ty)?, &types.ty(ty))?
            }
            Kind::Field(m, label) if types.nullable.contains(m.ty()) => {
                self.term(m)?.field(&VAL).field(label)
            }
            Kind::IsNull(m) if types.nullable.contains(m.ty()) => {
                let (translated, mut lets) = (self.term(m)?, Vec::new());
                if !m.ty().is_collection() {
                    return Ok(translated.field(&IS_NULL));
                }
                let s = self.named("s", translated, &mut lets);
                let test = s.project(&MORE).and(&s.project(&KNOWN).is_empty_test());
                Operands { known: Vec::new(), more: Vec::new(), lets }.around(test)
            }
            Kind::Fix(..) if types.ty(ty) != *ty => {
                return Err(Error::unsupported("translating a recursion over null collections"));
            }
            Kind::Record(_) => {
                let record = term.try_map(|m| self.term(m))?.with_type(types.present(ty));
                self.present(record, ty)
            }
            Kind::Var(_)
            | Kind::Field(..)
            | Kind::If(..)
            | Kind::Inject(..)
            | Kind::Match(..)
            | Kind::Let(..)
            | Kind::Fun(..)
            | Kind::Apply(..) => term.try_map(|m| self.term(m))?.with_type(types.ty(ty)),
            Kind::For(_, _, body) | Kind::Where(_, body) if self.has_more(body) => {
                self.big_union(term)?
            }
            _ if operands(term).iter().any(|m| self.has_more(m)) => self.on_pairs(term)?,
            _ => {
                let known = operands(term).iter().map(|m| self.known(m)).collect::<Result<_>>()?;
                let whole = self.on_known(term, known, &Term::bool(false))?;
                self.present(whole, ty)
            }
        })
    }

    /// The elements of a collection that has no more.
    fn known(&mut self, m: &Term) -> Result<Term> {
        let translated = self.term(m)?;
        Ok(if self.types.nullable.contains(m.ty()) {
            translated.project(&KNOWN)
        } else {
            translated
        })
    }

    /// `term` with these for its operands. If they have `more`, so has each of their groups.
    fn on_known(&mut self, term: &Term, known: Vec<Term>, more: &Term) -> Result<Term> {
        let (types, own) = (self.types, operands(term));
        let mut known = known.into_iter();
        let rebuilt =
            term.try_map(|part| match own.iter().any(|operand| operand.id() == part.id()) {
                true => known.next().ok_or_else(|| Error::internal("an operand is lost")),
                false => self.term(part),
            })?;
        let is_translated = |ty: &Type| types.ty(ty) != *ty;
        match term.kind() {
            Kind::Table(table) => Ok(self.stored_elements(term, &table.schema)),
            Kind::Group(source, key) if is_translated(term.ty().inner()) => {
                let key_type = key.as_ref().map(|(_, key)| (KEY, key.ty().clone()));
                let plain =
                    Type::record(key_type.into_iter().chain([(ROWS, types.present(source.ty()))]));
                let name = fresh_for("g", &[more]);
                let g = Term::var(&name, &plain);
                let rows = match types.nullable.contains(source.ty()) {
                    true => (ROWS, pair(g.field(&ROWS), more.clone())),
                    false => (ROWS, g.field(&ROWS)),
                };
                let group = Term::record(key.iter().map(|_| (KEY, g.field(&KEY))).chain([rows]));
                Ok(self
                    .present(group, term.ty().inner())
                    .mapped_over(&name, &rebuilt.with_type(Type::set(plain))))
            }
            // Ties go by the rows as values, and pairs are in another order.
            Kind::Operation(op, args)
                if !matches!(**op, Operation::Series) && is_translated(args[0].ty().inner()) =>
            {
                Err(Error::unsupported(format!(
                    "translating `{}` of rows with null collections",
                    op.name()
                )))
            }
            _ => Ok(rebuilt.with_type(types.present(term.ty()))),
        }
    }

    /// A form of which some operand may have more.
    fn on_pairs(&mut self, term: &Term) -> Result<Term> {
        let mut all = Operands { known: Vec::new(), more: Vec::new(), lets: Vec::new() };
        for (i, m) in operands(term).iter().enumerate() {
            // The body of a `for` has no more here, and stays under its variable.
            let is_repeated = matches!(term.kind(), Kind::Intersect(..) | Kind::FullJoin(..));
            let stays = matches!(term.kind(), Kind::For(..)) && i == 1
                || !self.has_more(m) && m.risk() == Risk::Total && !is_repeated;
            let (known, more) = if stays {
                (self.known(m)?, Term::bool(false))
            } else {
                let translated = self.as_pair(m)?;
                let s = self.named("s", translated, &mut all.lets);
                (s.project(&KNOWN), s.project(&MORE))
            };
            all.known.push(known);
            all.more.push(more);
        }
        let (more, reading) = (all.any_more(), self.types.reading);
        let result = self.on_known(term, all.known.clone(), &more)?;
        let has_rest = |a: &Term, b: &Term| a.except(b).is_empty_test().negated();
        let translated = match term.kind() {
            _ if deciding_value(term) == Some(false) => {
                result.and(&unless(&more, &Term::bool(true)))
            }
            _ if deciding_value(term) == Some(true) => {
                result.or(&unless(&more, &Term::bool(false)))
            }
            _ if !term.ty().is_collection() => unless(&more, &result),
            Kind::For(..) | Kind::Convert(..) | Kind::Group(_, Some(_)) => pair(result, more),
            Kind::Union(..) => self.settled(result, more),
            Kind::Outer(..) | Kind::FullJoin(..) => {
                pair(Term::if_else(&more, &self.certain_rows(&result, &all.more)?, &result), more)
            }
            _ if reading == NullUnion::Strict => pair(result.only_if(&more.negated()), more),
            Kind::Intersect(..) => {
                let [(a, more_a), (b, more_b)] = [0, 1].map(|i| (&all.known[i], &all.more[i]));
                let from_a = more_a.and(&more_b.or(&has_rest(b, a)));
                pair(result, from_a.or(&more_b.and(&has_rest(a, b))))
            }
            Kind::Except(..) => {
                let rest = self.named("k", result, &mut all.lets);
                let more = all.more[0].or(&all.more[1].and(&rest.is_empty_test().negated()));
                pair(rest.only_if(&all.more[1].negated()), more)
            }
            Kind::Operation(op, _) if !op.keeps_no_row() => {
                pair(result.only_if(&more.negated()), more)
            }
            _ => pair(result, Term::bool(false)),
        };
        Ok(all.around(translated))
    }

    /// The rows of an outer `join` of known elements that stay whatever `more` its operands have.
    fn certain_rows(&mut self, join: &Term, more: &[Term]) -> Result<Term> {
        let (left, right, xs, on) = match join.kind() {
            Kind::Outer(rows, x, on) => {
                return Ok(on.selecting(&Term::var(x, rows.ty().inner()), x, rows));
            }
            Kind::FullJoin(left, right, xs, on) => (left, right, xs, on),
            _ => return Err(Error::internal("an outer join was expected")),
        };
        let (x, y) = (self.names.fresh(&xs[0]), self.names.fresh(&xs[1]));
        let on = on.rename(&y, &xs[1]).rename(&x, &xs[0]);
        let (v, w) = (Term::var(&x, left.ty().inner()), Term::var(&y, right.ty().inner()));
        let row = |v: &Term, w: &Term| Term::record([(LEFT, v.clone()), (RIGHT, w.clone())]);
        let (no_v, no_w) = (Term::null(v.ty()), Term::null(w.ty()));
        let lefts = on.for_some(&y, right).negated().selecting(&row(&v, &no_w), &x, left);
        let rights = on.for_some(&x, left).negated().selecting(&row(&no_v, &w), &y, right);
        let matched = on.selecting(&row(&v, &w), &y, right).for_each(&x, left);
        let padded = [lefts.only_if(&more[1].negated()), rights.only_if(&more[0].negated())];
        Ok(Term::union(join.ty(), [matched].into_iter().chain(padded)))
    }

    fn as_pair(&mut self, m: &Term) -> Result<Term> {
        let translated = self.term(m)?;
        Ok(if self.types.nullable.contains(m.ty()) {
            translated
        } else {
            pair(translated, Term::bool(false))
        })
    }

    /// The pair for a union, under the reading in force.
    fn settled(&mut self, known: Term, more: Term) -> Term {
        if self.types.reading == NullUnion::Partial {
            return pair(known, more);
        }
        let mut lets = Vec::new();
        let known =
            if known.risk() == Risk::Total { known } else { self.named("k", known, &mut lets) };
        let more = self.named("m", more, &mut lets);
        Operands { known: Vec::new(), more: Vec::new(), lets }
            .around(pair(known.only_if(&more.negated()), more))
    }

    /// A comprehension whose body may have more: the union of a collection of pairs.
    fn big_union(&mut self, term: &Term) -> Result<Term> {
        let pairs = self.pairs(term)?;
        let (all, p) = (self.names.fresh("pairs"), Name::from("p"));
        let (source, one) = (Term::var(&all, pairs.ty()), Term::var(&p, pairs.ty().inner()));
        let known = one.field(&KNOWN).for_each(&p, &source);
        Ok(self.settled(known, one.field(&MORE).for_some(&p, &source)).given(&all, &pairs))
    }

    fn pairs(&mut self, term: &Term) -> Result<Term> {
        Ok(match term.kind() {
            Kind::Where(condition, body) => self.pairs(body)?.only_if(&self.term(condition)?),
            Kind::For(x, source, body) if !self.has_more(source) => {
                self.pairs(body)?.for_each(x, &self.known(source)?)
            }
            Kind::For(x, source, body) => {
                let (name, translated) = (self.names.fresh("s"), self.term(source)?);
                let s = Term::var(&name, translated.ty());
                let from_known = self.pairs(body)?.for_each(x, &s.field(&KNOWN));
                let rest = pair(Term::empty(&self.types.present(term.ty())), s.field(&MORE))
                    .singleton_like(term);
                Term::union(from_known.ty(), [from_known.clone(), rest]).given(&name, &translated)
            }
            _ => self.as_pair(term)?.singleton_like(term),
        })
    }

    /// The elements of the stored collection `m`, which have the schema `schema`.
    fn stored_elements(&mut self, m: &Term, schema: &Type) -> Term {
        let element = m.ty().inner();
        if self.types.ty(element) == *element {
            return m.clone();
        }
        let r = self.names.fresh("r");
        self.stored(&Term::var(&r, element), schema, false).mapped_over(&r, m)
    }

    /// A stored value is never partial, and is null only where its schema, or that of a record around
    /// it, has a `?`.
    fn stored(&mut self, m: &Term, schema: &Type, is_in_optional: bool) -> Term {
        let is_optional = is_in_optional || schema.is_option();
        let schema = if schema.is_option() { schema.inner() } else { schema };
        let translated = match schema {
            _ if self.types.ty(m.ty()) == *m.ty() => return m.clone(),
            Type::Record(fields) => {
                let field = |(label, ty): &(Name, Type)| {
                    (label.clone(), self.stored(&m.field(label), ty, is_optional))
                };
                Term::record(fields.iter().map(field).collect::<Vec<_>>())
            }
            Type::Sum(_) => {
                let (x, ty) = (self.names.fresh("x"), self.types.ty(m.ty()));
                return m.by_side(&x, |side, x| {
                    self.stored(x, schema.side(side), false).inject(side, &ty)
                });
            }
            _ => self.stored_elements(m, schema.inner()),
        };
        match m.ty() {
            ty if !is_optional => self.present(translated, ty),
            Type::Collection(..) => {
                pair(translated.only_if(&m.is_null_test().negated()), m.is_null_test())
            }
            _ => Term::record([(IS_NULL, m.is_null_test()), (VAL, translated)]),
        }
    }
}
