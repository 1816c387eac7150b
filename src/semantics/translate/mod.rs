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

use crate::calculus::{Mode, NullCollections, Term, Type, Value};
use crate::semantics::check::{Checked, Inferred, Scope, check};
use crate::support::error::{Error, Result};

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
}

impl Translation {
    /// ⟦V⟧, for a value of the original type `of`.
    pub fn value(&self, v: &Value, of: &Type) -> Result<Value> {
        match &self.values {
            Values::Unchanged => Ok(v.clone()),
            Values::ToOpt(types) => types.value(v, of),
            Values::ToNrc => to_nrc::value(v, of),
            Values::ToPairs(types) => types.value(v, of),
        }
    }

    /// The inverse of [`Translation::value`].
    pub fn back(&self, v: &Value, of: &Type) -> Result<Value> {
        match &self.values {
            Values::Unchanged => Ok(v.clone()),
            Values::ToOpt(types) => types.back(v, of),
            Values::ToNrc => to_nrc::back(v, of),
            Values::ToPairs(types) => types.back(v, of),
        }
    }
}

/// From null mode to opt mode, or from opt mode to plain NRC. The latter is checked in null
/// mode, since reading a nullable column takes `isNull`. A term with null collections has a step to
/// take first, which stays in its mode.
pub fn translate(term: &Checked, from: Mode, scope: &Scope) -> Result<Translation> {
    let nullable = NullCollections::of(term);
    let (translated, ty, mode, values) = match from {
        Mode::Null | Mode::Sql if !nullable.is_empty() => {
            let types = to_pairs::Types { nullable, reading: scope.tables.null_union };
            let term = types.term(term)?;
            let checked = Inferred { signature: term.ty().to_string(), term };
            return Ok(Translation { checked, mode: from, values: Values::ToPairs(types) });
        }
        Mode::Null | Mode::Sql if handlers::is_handle(term) => {
            (handlers::host_side(term)?, term.ty().clone(), Mode::Opt, Values::Unchanged)
        }
        Mode::Null | Mode::Sql => {
            let types = to_opt::Types::of(term);
            (to_opt::term(term)?, types.ty(term.ty()), Mode::Opt, Values::ToOpt(types))
        }
        Mode::Opt => (to_nrc::term(term)?, to_nrc::ty(term.ty()), Mode::Null, Values::ToNrc),
        Mode::Nrc => {
            return Err(Error::new("plain NRC is where the translations end").help(
                "`:translate` goes from null mode to opt mode, and from opt mode to plain NRC",
            ));
        }
    };
    Ok(Translation { checked: check_at(&translated, &ty, mode, scope)?, mode, values })
}

/// Checks a generated term at the type that it should have.
pub fn check_at(term: &Term, ty: &Type, mode: Mode, scope: &Scope) -> Result<Inferred> {
    check(&term.annotated(ty), mode, scope).map_err(Error::unplaced)
}
