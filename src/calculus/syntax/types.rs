//! From pest's parse tree to types.

use super::parse::{Reader, inner};
use super::{Pair, Rule};
use crate::calculus::{Base, Fields, Type};
use crate::support::error::{Error, Result};
use crate::support::limits::{NESTING, too_deep};
use crate::support::wording::list;
use std::collections::BTreeSet;
use std::sync::Arc;

impl Reader<'_> {
    /// `+` groups to the right.
    pub fn ty(self, pair: Pair) -> Result<Type> {
        let span = self.span(&pair);
        let summands =
            inner(pair).map(|pair| self.simple_type(pair)).collect::<Result<Vec<_>>>()?;
        if summands.len() > NESTING {
            return Err(too_deep().at(span));
        }
        let sum = summands.into_iter().rev().reduce(|right, left| Type::sum([left, right]));
        sum.ok_or_else(|| Error::internal("a type has no parts"))
    }

    fn simple_type(self, pair: Pair) -> Result<Type> {
        let mut parts = inner(pair);
        let first = parts.take_one()?;
        let span = self.span(&first);
        let ty = match first.as_rule() {
            Rule::set_type => Type::set(self.ty(inner(first).take_one()?)?),
            Rule::bag_type => Type::bag(self.ty(inner(first).take_one()?)?),
            Rule::inner_type => self.ty(inner(first).take_one()?)?,
            Rule::record_type => Type::Record(Arc::new(self.fields(first)?)),
            _ => Type::Base(base_type(first.as_str()).map_err(|error| error.at(span))?),
        };
        let options = parts.count();
        if options > NESTING {
            return Err(too_deep().at(span));
        }
        Ok((0..options).fold(ty, |ty, _| Type::option(ty)))
    }

    pub fn fields(self, pair: Pair) -> Result<Fields> {
        let mut seen = BTreeSet::new();
        let field = |pair: Pair| {
            let mut parts = inner(pair);
            Ok((self.once(&parts.take_one()?, &mut seen, "field")?, self.ty(parts.take_one()?)?))
        };
        Ok(Fields::new(inner(pair).map(field).collect::<Result<_>>()?))
    }
}

fn base_type(name: &str) -> Result<Base> {
    Base::named(name).ok_or_else(|| {
        let error = Error::new(format!("there is no type `{name}`"));
        let lower = name.to_ascii_lowercase();
        match Base::ALL.iter().find(|base| base.info().synonyms.contains(&lower.as_str())) {
            Some(base) => error.help(format!("did you mean `{}`?", base.name())),
            None => {
                let names = list(Base::ALL.iter().map(|base| base.name()), "and");
                error.help(format!("the base types are {names}"))
            }
        }
    })
}
