//! The paper's two translations, and the desugarings of null handlers.
//!
//! Each takes a checked term and builds an unchecked one, which is then checked in the target
//! mode. So a translation that broke typing could not go unnoticed.
//!
//! ```text
//! null mode   1                         null
//! opt mode    some(1)                   none
//! plain NRC   (isnull: false, val: 1)   (isnull: true, val: 0)
//! ```

pub mod handlers;
mod naming;
mod readings;
pub mod to_nrc;
pub mod to_opt;
pub mod to_pairs;
pub mod to_records;

use crate::calculus::{Mode, NullCollections, Term, Type, Value};
use crate::semantics::check::{Checked, Inferred, Scope, check};
use crate::support::error::{Error, Result};
use to_records::Encoding;

pub struct Translation {
    pub checked: Inferred,
    pub mode: Mode,
    values: Values,
}

/// How a translation changes values.
enum Values {
    Unchanged,
    ToOpt(to_opt::Types),
    ToNrc,
    ToPairs(to_pairs::Types),
    ToRecords,
    /// The first and then the second.
    Both(Box<[Values; 2]>),
}

impl Values {
    fn ty(&self, of: &Type) -> Type {
        match self {
            Values::Unchanged => of.clone(),
            Values::ToOpt(types) => types.ty(of),
            Values::ToNrc => to_nrc::ty(of),
            Values::ToPairs(types) => types.ty(of),
            Values::ToRecords => Encoding::Options.ty(of),
            Values::Both(steps) => steps[1].ty(&steps[0].ty(of)),
        }
    }

    fn value(&self, v: &Value, of: &Type) -> Result<Value> {
        match self {
            Values::Unchanged => Ok(v.clone()),
            Values::ToOpt(types) => types.value(v, of),
            Values::ToNrc => to_nrc::value(v, of),
            Values::ToPairs(types) => types.value(v, of),
            Values::ToRecords => Encoding::Options.value(v, of),
            Values::Both(steps) => steps[1].value(&steps[0].value(v, of)?, &steps[0].ty(of)),
        }
    }

    fn back(&self, v: &Value, of: &Type) -> Result<Value> {
        match self {
            Values::Unchanged => Ok(v.clone()),
            Values::ToOpt(types) => types.back(v, of),
            Values::ToNrc => to_nrc::back(v, of),
            Values::ToPairs(types) => types.back(v, of),
            Values::ToRecords => Encoding::Options.back(v, of),
            Values::Both(steps) => steps[0].back(&steps[1].back(v, &steps[0].ty(of))?, of),
        }
    }
}

impl Translation {
    /// ⟦V⟧, for a value of the original type `of`.
    pub fn value(&self, v: &Value, of: &Type) -> Result<Value> {
        self.values.value(v, of)
    }

    /// The inverse of [`Translation::value`].
    pub fn back(&self, v: &Value, of: &Type) -> Result<Value> {
        self.values.back(v, of)
    }
}

/// From null mode to opt mode, or from opt mode to plain NRC. The latter is checked in null
/// mode, since reading a nullable column takes `isNull`. A term with null collections has a step to
/// take first, which stays in its mode. Sums become records while the term is in opt mode.
pub fn translate(term: &Checked, from: Mode, scope: &Scope) -> Result<Translation> {
    let nullable = NullCollections::of(term);
    let (translated, mode, values) = match from {
        Mode::Null | Mode::Sql if !nullable.is_empty() => {
            let types = to_pairs::Types { nullable, reading: scope.tables.null_union };
            let term = types.term(term)?;
            let checked = Inferred { signature: term.ty().to_string(), term };
            return Ok(Translation { checked, mode: from, values: Values::ToPairs(types) });
        }
        Mode::Null | Mode::Sql if handlers::is_handle(term) => {
            (handlers::host_side(term)?, Mode::Opt, Values::Unchanged)
        }
        Mode::Null | Mode::Sql => {
            (to_opt::term(term)?, Mode::Opt, Values::ToOpt(to_opt::Types::of(term)))
        }
        Mode::Opt if term.has_sums() => {
            let values = Values::Both(Box::new([Values::ToRecords, Values::ToNrc]));
            (to_nrc::term(&*Encoding::Options.term(term)?)?, Mode::Null, values)
        }
        Mode::Opt => (to_nrc::term(term)?, Mode::Null, Values::ToNrc),
        Mode::Nrc => {
            return Err(Error::new("plain NRC is where the translations end").help(
                "`:translate` goes from null mode to opt mode, and from opt mode to plain NRC",
            ));
        }
    };
    let checked = check_at(&translated, &values.ty(term.ty()), mode, scope)?;
    if mode != Mode::Opt || !checked.term.has_sums() {
        return Ok(Translation { checked, mode, values });
    }
    let term = Encoding::Options.term(&checked.term)?;
    let checked = Inferred { signature: term.ty().to_string(), term };
    Ok(Translation { checked, mode, values: Values::Both(Box::new([values, Values::ToRecords])) })
}

/// Checks a generated term at the type that it should have.
pub fn check_at(term: &Term, ty: &Type, mode: Mode, scope: &Scope) -> Result<Inferred> {
    check(&term.annotated(ty), mode, scope).map_err(Error::unplaced)
}
