//! Random applications of primitives.
//!
//! Equal decimals may differ in scale, and equal intervals in form, and which of them a set keeps is
//! up to the route. So whatever could tell them apart gets [`Generator::settled`] operands.

use super::{Env, Generator};
use crate::calculus::prim::{Signature, Syntax};
use crate::calculus::{Base, Prim, Term, Type, Value, scalar};

const UNITS: [&str; 8] = ["second", "minute", "hour", "day", "month", "quarter", "year", "century"];
const PARTS: [&str; 8] = ["week", "dow", "isodow", "doy", "isoyear", "epoch", "ms", "decade"];
const PATTERNS: [&str; 4] = ["YYYY-MM", "DD.MM. HH24:MI:SS", "FMDay, DD Mon YY", ""];
const REGEXES: [&str; 5] = ["^a", "a|ab", "[^b]+$", "\\w*", "É?"];

fn int(n: i64) -> Term {
    Term::base(Value::Int(n))
}

fn string(text: &str) -> Term {
    Term::base(Value::string(text))
}

impl Generator {
    pub(super) fn primitive(&mut self, result: Base, depth: usize, env: &Env) -> Term {
        loop {
            let prim = self.pick(Prim::ALL);
            let Some(params) = self.parameters(prim, result) else { continue };
            if !self.has_bags && !params.iter().all(|base| base.is_in_paper()) {
                continue;
            }
            let mut args = Vec::new();
            for (position, base) in params.into_iter().enumerate() {
                args.push(self.argument(prim, position, base, depth, env));
            }
            return Term::prim(prim, args);
        }
    }

    /// Types of arguments on which `prim` gives a `result`, if it is to be used.
    fn parameters(&mut self, prim: Prim, result: Base) -> Option<Vec<Base>> {
        // These would crowd out the queries that SQLite can run.
        let is_rare = matches!(
            prim,
            Prim::Reverse
                | Prim::Capitalise
                | Prim::SplitPart
                | Prim::Translate
                | Prim::IntervalPart
                | Prim::ScanTimestamp
                | Prim::ToReal
                | Prim::RealText
                | Prim::RealToDecimal
                | Prim::ToUuid
                | Prim::Require
                | Prim::FormatDecimal
                | Prim::FormatFloat
                | Prim::Matches
                | Prim::ReplaceRegex
                | Prim::SimilarRegex
        );
        let mut params = match prim.info().signature {
            _ if prim.info().syntax == Syntax::Postfix && !self.mode.has_nulls() => return None,
            _ if is_rare && !self.one_in(4) => return None,
            Signature::Fixed(params, base) if base == result => params.to_vec(),
            Signature::Arithmetic(n) if result.is_number() => vec![result; n],

            Signature::Real(n) if result.is_number() && result != Base::Int && self.one_in(3) => {
                vec![result; n]
            }
            Signature::Conversion(from, base) if base == result => match self.pick(from) {
                Base::Float if self.portable && base == Base::String => return None,
                Base::Interval if !self.one_in(4) => return None,
                from => vec![from],
            },
            _ => return None,
        };
        if matches!(prim.info().signature, Signature::Arithmetic(2))
            && result == Base::Decimal
            && self.one_in(3)
        {
            params[self.rng.usize(..2)] = Base::Int;
        }
        Some(params)
    }

    /// Where most values would fail, it is mostly one of those that do not.
    fn argument(
        &mut self,
        prim: Prim,
        position: usize,
        base: Base,
        depth: usize,
        env: &Env,
    ) -> Term {
        let signature = prim.info().signature;
        match (prim, position) {
            // A random pattern would be refused, which is no failure of the term.
            (Prim::Matches | Prim::ReplaceRegex, 1) => string(self.pick(&REGEXES)),
            (Prim::Matches, 2) => string(self.pick(&["", "i"])),
            (Prim::ReplaceRegex, 2) => string(self.pick(&["", "<\\&>"])),
            (Prim::ReplaceRegex, 3) => string(self.pick(&["", "g", "gi"])),
            (Prim::SimilarRegex, 0) => string(self.pick(&["a%", "(a|b)_.", "[%a]+"])),
            (Prim::SimilarRegex, 1) => string("#"),
            (Prim::FormatFloat, 0) => self.some_constant(base, env),
            (Prim::FormatDecimal, 1) => string(self.pick(&["9,999.99", "FM990.09", "S000"])),
            (Prim::FormatFloat, 1) => string("999MI"),
            // Failures are wanted too, but engines differ from us in where they fail.
            _ if !self.portable && base.is_in_paper() && self.one_in(4) => {
                self.exactly(&Type::Base(base), depth, env)
            }
            (Prim::TimestampPart, 1) if self.rng.bool() => string(self.pick(&PARTS)),
            (Prim::TimestampPart | Prim::IntervalPart | Prim::StartOf, 1) => {
                string(self.pick(&UNITS))
            }
            (Prim::FormatTimestamp, 1) => string(self.pick(&PATTERNS)),
            (Prim::ScanTimestamp, 0) => self.text_of(Base::Timestamp, env),
            (Prim::ScanTimestamp, 1) => string(self.pick(&["YYYY-MM", "YYYY-MM-DD HH24:MI:SS"])),
            (Prim::ToUuid, _) => string("A0EEBC999C0B4EF8BB6D6BB9BD380A11"),
            (Prim::Require, 0) => Term::bool(true),
            (Prim::AsSmallint | Prim::AsInteger, _) => self.one_of(&[int(-1), int(32_767)], env),
            (Prim::ToNumeric, 1) => int(self.pick(&[14, 20])),
            (Prim::ToNumeric, 2) => int(self.pick(&[0, 1, 2, -1])),
            (Prim::SplitPart, 2) => int(self.pick(&[1, 2, -1])),
            (Prim::MakeDate, _) => self.one_of(&[int(1), int(2), int(12)], env),
            (Prim::Character, _) => self.one_of(&[int(39), int(97), int(233)], env),
            (Prim::FloatText, _) if self.portable => self.some_constant(base, env),
            (Prim::ToLocalTimestamp, _) => self.text_of(Base::Timestamp, env),
            (Prim::AddInterval, 1) if self.rng.bool() => Term::base(self.constant(base)),
            _ if matches!(signature, Signature::Real(_)) => {
                let numbers = ["0.5", "2", "10", "2.25"].map(|n| (base.info().parse)(n).unwrap());
                self.one_of(&numbers.map(Term::base), env)
            }
            _ if let Signature::Conversion(_, to) = signature
                && base == Base::String
                && to != Base::String =>
            {
                self.text_of(to, env)
            }
            (
                Prim::ToString
                | Prim::Div
                | Prim::ToTime
                | Prim::AddInterval
                | Prim::IntervalPart
                | Prim::MultiplyInterval
                | Prim::DivideInterval,
                _,
            ) => self.settled(base, depth, env),
            _ => self.exactly(&Type::Base(base), depth, env),
        }
    }

    /// A term whose value has only one form.
    pub(super) fn settled(&mut self, base: Base, depth: usize, env: &Env) -> Term {
        match base {
            Base::Interval => self.some_constant(base, env),
            Base::Decimal => {
                Term::prim(Prim::RoundTo, [self.exactly(&Type::DECIMAL, depth, env), int(2)])
            }
            _ => self.exactly(&Type::Base(base), depth, env),
        }
    }

    /// One of two of `terms`, by a condition, so that it is not worked out in advance.
    fn one_of(&mut self, terms: &[Term], env: &Env) -> Term {
        let (first, second) = (self.pick(terms), self.pick(terms));
        if self.one_in(3) { first } else { Term::if_else(&self.condition(0, env), &first, &second) }
    }

    fn some_constant(&mut self, base: Base, env: &Env) -> Term {
        let constants = [0, 1].map(|_| Term::base(self.constant(base)));
        self.one_of(&constants, env)
    }

    /// A string that can be read as a value of `base`.
    fn text_of(&mut self, base: Base, env: &Env) -> Term {
        let texts = [0, 1].map(|_| string(&scalar::to_text(&self.constant(base))));
        self.one_of(&texts, env)
    }
}
