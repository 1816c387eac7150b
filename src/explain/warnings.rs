//! Warnings about the usual traps, given only where nullability tracking finds that a null can
//! really occur.

use super::why::Text;
use crate::calculus::{Kind, Prim, Term, Type};
use crate::semantics::nullable::Findings;
use crate::support::error::{Error, Result, attempt};
use crate::support::wording::abridge;
use std::cell::OnceCell;
use std::collections::HashSet;

const MOST_WARNINGS: usize = 10;
/// How far back in a chain of `or`s to look for the negation of its last operand.
const MOST_DISJUNCTS: usize = 16;

/// The type of a closed term, with a `?` only where no proof rules a null out.
pub type ExactType<'a> = &'a dyn Fn(&Term) -> Result<Type>;

/// `source` is the text of the statement, from which advice quotes the user's own words.
pub fn warnings(term: &Term, source: &str, exact_type: ExactType) -> Result<Vec<Error>> {
    // What has no place came from a definition or a desugaring, not from the user.
    let mut written = Vec::new();
    term.visit(&mut |m| {
        if m.span().is_some() {
            written.push(m.clone());
        }
    });
    let linter =
        Linter { query: term, written: &written, source, exact_type, findings: OnceCell::new() };
    let mut found: Vec<Error> = Vec::new();
    let mut negated = HashSet::new();
    for m in &written {
        if found.len() == MOST_WARNINGS {
            break;
        }
        // Under `not`, a list has had its warning already.
        let is_negated = negated.contains(&m.id());
        negated.extend(m.args_of(Prim::Not).map(|args| args[0].id()));
        if !(is_negated && matches!(m.kind(), Kind::In(..)))
            && found.iter().all(|earlier| earlier.span != m.span())
            && let Some(warning) = linter.warning(m)?
        {
            found.push(warning.at(m.span()));
        }
    }
    found.sort_by_key(|warning| warning.span);
    Ok(found)
}

struct Linter<'a> {
    query: &'a Term,
    written: &'a [Term],
    source: &'a str,
    exact_type: ExactType<'a>,
    /// Worked out on first use, since most queries have nothing to ask about.
    findings: OnceCell<Result<Findings>>,
}

impl Linter<'_> {
    /// `None` if the analysis met a limit, which costs only the warnings.
    fn findings(&self) -> Result<Option<&Findings>> {
        let findings = self.findings.get_or_init(|| Findings::of(self.query));
        attempt(findings.as_ref().map_err(Error::clone))
    }

    fn may_be_null(&self, m: &Term) -> Result<bool> {
        let is_marked = self.findings()?.is_some_and(|findings| findings.may_hold_null(m));
        if !is_marked || !m.free_vars().is_empty() {
            return Ok(is_marked);
        }
        Ok(attempt((self.exact_type)(m))?.is_none_or(|ty| ty != *m.ty()))
    }

    fn is_never_null(&self, m: &Term) -> Result<bool> {
        Ok(self.findings()?.is_some_and(|findings| findings.never_holds_null(m)))
    }

    /// Whether `m` is the constant null, and not the key of a total.
    fn is_null(&self, m: &Term) -> bool {
        m.is_null() && !Text(self.source).is_total(m)
    }

    fn quote(&self, m: &Term) -> String {
        abridge(m.span().map_or_else(|| m.to_string(), |span| span.of(self.source).into()), 40)
    }

    fn warning(&self, m: &Term) -> Result<Option<Error>> {
        match m.kind() {
            // Only a branch of `case x when ...` is a comparison written as its second side alone.
            Kind::Prim(Prim::Eq, sides)
                if self.is_null(&sides[1]) && sides[1].span() == m.span() =>
            {
                Ok(Some(self.when_null(&sides[0])))
            }
            Kind::In(value, list) if self.lists_null(list) => Ok(Some(self.in_null(value))),
            Kind::Prim(f, sides) if f.is_comparison() && sides.iter().any(|m| self.is_null(m)) => {
                Ok(Some(self.comparison_with_null(*f, sides)))
            }
            Kind::Prim(Prim::Not, args) => self.not_in(&args[0]),
            Kind::Prim(Prim::Or, sides) => self.excluded_middle(m, &sides[0], &sides[1]),
            Kind::IsNull(tested) => self.needless_test(tested),
            _ => Ok(None),
        }
    }

    /// `x = null`.
    fn comparison_with_null(&self, comparison: Prim, sides: &[Term]) -> Error {
        let test = if comparison == Prim::Ne { "is not null" } else { "is null" };
        let help = match sides.iter().find(|side| side.constant().is_none()) {
            Some(other) => format!("to test for null, write `{} {test}`", self.quote(other)),
            None => format!("the test for null is `{test}`"),
        };
        Error::new("a comparison with null is never true: it is always null").help(help)
    }

    /// `case x when null then ...`.
    fn when_null(&self, subject: &Term) -> Error {
        let subject = self.quote(subject);
        Error::new(format!("`when null` never matches: it tests `{subject} = null`"))
            .help(format!("to test for null, write `case when {subject} is null then ...`"))
    }

    /// Whether this is SQL's `(1, null)`. A set in braces is taken to be meant as it stands.
    fn lists_null(&self, list: &Term) -> bool {
        let is_sql = list.span().is_none_or(|span| span.of(self.source).starts_with('('));
        let is_written_null = |item: &Term| self.is_null(item) && item.span().is_some();
        is_sql
            && matches!(list.kind(), Kind::Literal(_, items) if items.iter().any(is_written_null))
    }

    /// `x in (1, null)`.
    fn in_null(&self, value: &Term) -> Error {
        Error::new("the null in this list matches nothing, not even a null")
            .help(format!("to match null, take it out and add `or {} is null`", self.quote(value)))
    }

    /// `x not in S`, where `S` may hold a null.
    fn not_in(&self, negated: &Term) -> Result<Option<Error>> {
        let Kind::In(value, set) = negated.kind() else { return Ok(None) };
        if self.lists_null(set) {
            let help =
                format!("take the null out; `{} is not null` is the test", self.quote(value));
            return Ok(Some(
                Error::new("with a null in its list, `not in` is never true").help(help),
            ));
        }
        if !self.may_be_null(set)? {
            return Ok(None);
        }
        let help = if set.ty().inner().is_base() {
            "keep nulls out of the set with `is not null`, or use `empty` (SQL's NOT EXISTS)"
        } else {
            "keep rows with nulls out of the set, or use `empty` (SQL's NOT EXISTS)"
        };
        let message =
            "this set may hold a null, and then `not in` can be null where it would be true";
        Ok(Some(Error::new(message).help(help)))
    }

    /// `p or not p`, where `p` may be null. `whole` is `earlier or last`.
    fn excluded_middle(&self, whole: &Term, earlier: &Term, last: &Term) -> Result<Option<Error>> {
        if last.args_of(Prim::Or).is_some() {
            return Ok(None);
        }
        let negates =
            |p: &Term, q: &Term| q.args_of(Prim::Not).is_some_and(|inner| inner[0].alpha_eq(p));
        let mut others = earlier.operands(Prim::Or).into_iter().rev().take(MOST_DISJUNCTS);
        let Some(other) = others.find(|other| negates(other, last) || negates(last, other)) else {
            return Ok(None);
        };
        let p = if negates(other, last) { other } else { last };
        if p.constant().is_some() || !self.may_be_null(p)? || !self.may_be_null(whole)? {
            return Ok(None);
        }
        let p = self.quote(p);
        let warning = Error::new(format!("this is not always true: it is null when `{p}` is"));
        Ok(Some(warning.help(format!("to cover the third case, add `or ({p}) is null`"))))
    }

    /// `x is null`, where `x` never is.
    fn needless_test(&self, tested: &Term) -> Result<Option<Error>> {
        if tested.constant().is_some() || !self.is_never_null(tested)? {
            return Ok(None);
        }
        // Each grouping set has a copy of the test, and in a total its key is null.
        let is_copy = |m: &&Term| m.span() == tested.span() && m.ty() == tested.ty();
        for copy in self.written.iter().filter(is_copy) {
            if self.may_be_null(copy)? {
                return Ok(None);
            }
        }
        let warning = Error::new(format!(
            "`{}` is never null here, so this test always has the same result",
            self.quote(tested)
        ));
        Ok(Some(warning.help("remove the test, or check that the column is declared with `?`")))
    }
}
