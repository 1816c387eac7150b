//! From sums to records. With options, this is the paper's encoding:
//!
//! ```text
//! ⟦τ + σ⟧ = (L: ⟦τ⟧?, R: ⟦σ⟧?)         ⟦inl(M)⟧ = (L: some(⟦M⟧), R: none)
//! ```
//!
//! Null cannot take the place of `none` there. `inl(null)` and `inr(null)` would be one record, so
//! there must be a tag. And `inl(1) = inl(1)` would compare null with null on the right, so the
//! unused side must hold a default value:
//!
//! ```text
//! ⟦τ + σ⟧ = (IsRight: bool, L: ⟦τ⟧, R: ⟦σ⟧)    ⟦inl(M)⟧ = (IsRight: false, L: ⟦M⟧, R: d)
//! ```
//!
//! Both keep the equality and the order of values, so every other form is translated part by part.

use crate::calculus::subst::Supply;
use crate::calculus::{Arm, Kind, Mode, Name, Side, Term, Type, Value};
use crate::semantics::check::Checked;
use crate::support::error::Result;
use crate::support::limits::{TERM_SIZE, too_large};

/// It sorts before `L` and `R`, so that it decides the order.
const IS_RIGHT: Name = Name::new_static("IsRight");

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Options,
    Tagged,
}

impl Encoding {
    pub fn of(mode: Mode) -> Encoding {
        if mode == Mode::Opt { Encoding::Options } else { Encoding::Tagged }
    }

    pub fn ty(self, of: &Type) -> Type {
        if !of.is_sum() {
            return of.map(|part| self.ty(part));
        }
        let sides = Side::BOTH.map(|side| (side.label(), self.ty(of.side(side))));
        match self {
            Encoding::Options => Type::record(sides.map(|(label, ty)| (label, Type::option(ty)))),
            Encoding::Tagged => Type::record([(IS_RIGHT, Type::BOOL)].into_iter().chain(sides)),
        }
    }

    pub fn value(self, v: &Value, of: &Type) -> Result<Value> {
        let Value::Sum(side, payload) = v else {
            return v.map_parts(of, |v, of| self.value(v, of));
        };
        let payload = self.value(payload, of.side(*side))?;
        let mut slots = Value::default_of(&self.ty(of))?.as_record()?.to_vec();
        match self {
            Encoding::Options => slots[*side as usize] = Value::some(payload),
            Encoding::Tagged => {
                slots[0] = Value::Bool(*side == Side::Right);
                slots[1 + *side as usize] = payload;
            }
        }
        Ok(Value::Record(slots.into()))
    }

    pub fn back(self, v: &Value, of: &Type) -> Result<Value> {
        if !of.is_sum() {
            return v.map_parts(of, |v, of| self.back(v, of));
        }
        let (side, payload) = match v.as_record()? {
            [Value::Some(left), Value::None] => (Side::Left, &**left),
            [Value::None, Value::Some(right)] => (Side::Right, &**right),
            [Value::Bool(false), left, _] => (Side::Left, left),
            [Value::Bool(true), _, right] => (Side::Right, right),
            _ => return Err(v.unexpected("the encoding of a sum")),
        };
        Ok(Value::inject(side, self.back(payload, of.side(side))?))
    }

    /// ⟦M⟧. A sum is left only where one is read from a table.
    pub fn term(self, term: &Term) -> Result<Checked> {
        if term.size() > TERM_SIZE {
            return Err(too_large("this term, with its definitions unfolded,"));
        }
        Checked::confirm(&self.translated(term, &mut Supply::avoiding(term))?)
    }

    fn translated(self, term: &Term, names: &mut Supply) -> Result<Term> {
        Ok(match term.kind() {
            Kind::Def(_, body) if body.has_sums() => self.translated(body, names)?,
            Kind::Inject(side, m) => self.injected(*side, self.translated(m, names)?, term.ty())?,
            Kind::Match(m, arms) => {
                let (sum, mut arms) = (self.translated(m, names)?, arms.clone());
                for arm in arms.iter_mut() {
                    arm.body = self.translated(&arm.body, names)?;
                }
                if sum.is_path() {
                    return self.chosen(&sum, &arms);
                }
                let s = names.fresh("s");
                self.chosen(&Term::var(&s, sum.ty()), &arms)?.given(&s, &sum)
            }
            Kind::Table(_) => self.stored(term)?,
            // Its query is in null mode, and gives no sum.
            Kind::Handle(query, _) => term.with_parts([Encoding::Tagged.translated(query, names)?]),
            _ => term.try_map(|part| self.translated(part, names))?.with_type(self.ty(term.ty())),
        })
    }

    /// ⟦inl(M)⟧ or ⟦inr(M)⟧ at the sum type `of`, given ⟦M⟧.
    fn injected(self, side: Side, payload: Term, of: &Type) -> Result<Term> {
        let mut fields = Vec::new();
        for (label, ty) in self.ty(of).as_record()?.iter() {
            let field = match self {
                _ if *label == IS_RIGHT => Term::bool(side == Side::Right),
                _ if *label != side.label() => Term::default_of(ty)?,
                Encoding::Options => payload.some(),
                Encoding::Tagged => payload.clone(),
            };
            fields.push((label.clone(), field));
        }
        Ok(Term::record(fields))
    }

    /// ⟦case M of ...⟧, given ⟦M⟧ as a path and the translated arms.
    fn chosen(self, sum: &Term, [left, right]: &[Arm; 2]) -> Result<Term> {
        let [l, r] = Side::BOTH.map(|side| sum.field(&side.label()));
        let given = |arm: &Arm, payload: &Term| arm.body.subst(payload, &arm.variable);
        if self == Encoding::Tagged {
            return Ok(Term::if_else(&sum.field(&IS_RIGHT), &given(right, &r), &given(left, &l)));
        }
        // The type allows both to be `none`, though no sum is. The result may have no default.
        let (y, ty) = (&right.variable, r.ty().inner());
        let payload = r.case(&Term::default_of(ty)?, y, &Term::var(y, ty));
        Ok(l.case(&given(right, &payload), &left.variable, &left.body))
    }

    /// The encoding of `m`, which is a table or a part of one.
    fn stored(self, m: &Term) -> Result<Term> {
        let (of, x) = (m.ty(), Name::from("x"));
        let part = |ty: &Type| self.stored(&Term::var(&x, ty));
        Ok(match of {
            _ if !of.contains(Type::is_sum) => m.clone(),
            Type::Record(fields) => {
                let field = |label: &Name| Ok((label.clone(), self.stored(&m.field(label))?));
                Term::record(fields.labels().map(field).collect::<Result<Vec<_>>>()?)
            }
            Type::Option(payload) => m.case(&Term::none(&self.ty(of)), &x, &part(payload)?.some()),
            Type::Sum(_) => {
                let [left, right] =
                    Side::BOTH.map(|side| self.injected(side, part(of.side(side))?, of));
                let records = [left?, right?];
                m.by_side(&x, |side, _| records[side as usize].clone())
            }
            _ => part(of.inner())?.mapped_over(&x, m),
        })
    }
}
