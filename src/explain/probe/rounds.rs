//! A recursion, one round at a time.

use super::Prober;
use crate::calculus::env::Env;
use crate::calculus::fixpoint::Rounds;
use crate::calculus::{Kind, Term, Value};
use crate::support::error::{Error, Result};

pub struct Round {
    /// What the start or the step gave.
    pub found: Value,
    /// The part of it that is added, and is the next working table. `None` in the last round.
    pub added: Option<Value>,
}

impl Prober<'_> {
    /// The first `most` rounds of a recursion, which may stand under `let`s.
    pub fn rounds(&self, fix: &Term, env: &Env, most: usize) -> Result<Vec<Round>> {
        let (start, w, step) = match fix.kind() {
            Kind::Fix(start, w, step) => (start, w, step),
            Kind::Let(x, bound, body) if bound.ty().is_fun() => {
                return self.rounds(&body.subst(bound, x), env, most);
            }
            Kind::Let(x, bound, body) => {
                return self.rounds(body, &env.bind(x, self.value(bound, env)?), most);
            }
            _ => return Err(Error::internal(format!("`{fix}` is no recursion"))),
        };
        let collection = fix.ty().as_collection()?;
        let (mut state, mut rounds) = (Rounds::new(collection, self.watch), Vec::<Round>::new());
        while rounds.len() < most {
            let found = match rounds.last() {
                None => self.value(start, env)?,
                Some(Round { added: Some(rows), .. }) => {
                    self.value(step, &env.bind(w, rows.clone()))?
                }
                Some(Round { added: None, .. }) => break,
            };
            let added = state.add(found.elements()?.cloned().collect())?;
            rounds.push(Round { found, added: added.map(|rows| collection.of(rows)) });
        }
        Ok(rounds)
    }
}
