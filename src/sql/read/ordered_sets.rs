//! The aggregates that take their input after `WITHIN GROUP`.
//!
//! ```text
//! percentile_cont(0.5) WITHIN GROUP (ORDER BY x)   percentileCont(g.rows, fun(r) => r.x, 0.5)
//! mode() WITHIN GROUP (ORDER BY x DESC)            commonest(g.rows, fun(r) => r.x, "desc")
//! ```

use super::calls::Call;
use super::names::Env;
use super::numbers::widen;
use super::order::direction;
use super::typed::Typed;
use super::{Reader, refuse, unsupported};
use crate::calculus::aggregate::Fold;
use crate::calculus::statistics::{Fraction, Pick};
use crate::calculus::tables::SqlType;
use crate::calculus::{Kind, Term};
use crate::support::error::{Error, Result};

const NAMES: [&str; 3] = ["mode", "percentile_cont", "percentile_disc"];

pub fn is_ordered_set(call: &Call) -> bool {
    !call.within_group.is_empty() || NAMES.contains(&call.name.as_str())
}

impl Reader<'_> {
    /// `None` for any other aggregate.
    pub fn ordered_set<'q>(&mut self, call: &Call<'q>, env: &Env<'q>) -> Result<Option<Fold>> {
        let name = call.name.as_str();
        if !is_ordered_set(call) {
            return Ok(None);
        } else if !NAMES.contains(&name) {
            return Err(unsupported(format!("`{name}` with WITHIN GROUP")));
        }
        let misuse = || {
            let share = if name == "mode" { "" } else { "0.5" };
            Error::new(format!("`{name}` is written as {name}({share}) WITHIN GROUP (ORDER BY x)"))
        };
        let ([key], [], false) = (call.within_group, call.order, call.is_distinct) else {
            return Err(misuse());
        };
        let pick = match (name, &self.arguments(&call.args, env)?[..]) {
            ("mode", []) => Pick::Commonest,
            ("percentile_disc", [share]) => Pick::Discrete(self.fraction(share)?),
            ("percentile_cont", [share]) => Pick::Continuous(self.fraction(share)?),
            _ => return Err(misuse()),
        };
        Ok(Some(Fold::Sorted(pick, direction(key)?)))
    }

    fn fraction(&self, share: &Typed) -> Result<Fraction> {
        let term = widen(share.clone(), &SqlType::Double)?.term;
        let is_stored = |m: &Term| matches!(m.kind(), Kind::Stored(_, _));
        let varies = !term.free_vars().is_empty() || term.any(is_stored);
        refuse(&[(varies, "a percentile that is not a constant")])?;
        let number = self.constant(&term)?.number();
        let fraction = number.ok_or_else(|| unsupported("a percentile that is not a number"));
        fraction.and_then(Fraction::new).map_err(|error| error.at(share.term.span()))
    }
}
