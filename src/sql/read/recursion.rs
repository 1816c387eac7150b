//! `WITH RECURSIVE`, with PostgreSQL's rules on form and types.
//!
//! ```text
//! WITH RECURSIVE t(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t WHERE n < 3)
//! fix([(n: 1)], fun(t) => [(n: r.n + 1) | r <- t where r.n < 3])
//! ```

use super::names::{Env, folded};
use super::query::{as_operand, column_names, has_trailing_clauses, renamed};
use super::relation::{Output, Relation, bag_of, outputs, row_identity};
use super::{Reader, unsupported};
use crate::calculus::aggregate::Fold;
use crate::calculus::outline::Clause;
use crate::calculus::syntax::{Input, lex};
use crate::calculus::tables::SqlType;
use crate::calculus::{Collection, Kind, Name, Term};
use crate::semantics::grouping::as_group;
use crate::support::error::{Error, Result, Span};
use crate::support::wording::count;
use sqlparser::ast::{Cte, Query, SetExpr, SetOperator, SetQuantifier, With};
use std::collections::BTreeSet;

/// A query of a `WITH RECURSIVE`, while it is read. Addresses tell which one it is.
pub struct Frame {
    cte: *const Cte,
    with: *const With,
    /// What its own name stands for, which is nothing outside its step.
    working: Option<Relation>,
    /// The places where it has named itself.
    uses: BTreeSet<Option<Span>>,
}

const FORM: &str = "a recursive query is `start UNION [ALL] step`, and only its step names it";

impl Reader<'_> {
    /// The query `cte` of `with`, which is named at `span`.
    pub fn recursive<'q>(
        &mut self,
        cte: &'q Cte,
        with: &'q With,
        outer: &Env<'q>,
        span: Option<Span>,
    ) -> Result<Relation> {
        let name = folded(&cte.alias.name);
        if let Some(frame) = self.recursing.iter_mut().rfind(|frame| std::ptr::eq(frame.with, with))
            && std::ptr::eq(frame.cte, cte)
        {
            frame.uses.insert(span);
            let error = match &frame.working {
                None => Error::new(format!("`{name}` cannot use itself here")).help(FORM),
                Some(_) if frame.uses.len() > 1 => {
                    Error::new(format!("the step of `{name}` can use it only once"))
                }
                Some(own) => return Ok(Relation { rows: own.rows.at(span), ..own.clone() }),
            };
            return Err(error.at(span));
        }
        if self.recursing.iter().any(|frame| std::ptr::eq(frame.cte, cte)) {
            return Err(unsupported("mutual recursion between WITH queries").at(span));
        }
        let env = outer.with_queries(Some(with))?;
        // A first reading shows whether it names itself.
        let names = self.names.clone();
        let (plain, uses) = self.framed(cte, with, None, |reader| {
            reader.unnoted(|reader| reader.query(&cte.query, &env))
        });
        if uses.is_empty() && self.notes.is_none() {
            return renamed(plain?, &column_names(Some(&cte.alias))?);
        }
        self.names = names;
        self.within(name, |reader| match uses.len() {
            0 => renamed(reader.query(&cte.query, &env)?, &column_names(Some(&cte.alias))?),
            _ => reader.fixpoint(cte, with, &cte.query, &env),
        })
    }

    /// Reads a part of `cte`, and gives the places where that names it.
    fn framed<T>(
        &mut self,
        cte: &Cte,
        with: &With,
        working: Option<Relation>,
        read: impl FnOnce(&mut Self) -> T,
    ) -> (T, BTreeSet<Option<Span>>) {
        self.recursing.push(Frame { cte, with, working, uses: BTreeSet::new() });
        let result = read(self);
        (result, self.recursing.pop().map(|frame| frame.uses).unwrap_or_default())
    }

    /// `query` is that of `cte`, perhaps without some parentheses.
    fn fixpoint<'q>(
        &mut self,
        cte: &Cte,
        with: &With,
        query: &'q Query,
        env: &Env<'q>,
    ) -> Result<Relation> {
        let (name, span) = (folded(&cte.alias.name), self.span_of_name(&cte.alias.name));
        if has_trailing_clauses(query) {
            return Err(unsupported("ORDER BY, LIMIT or OFFSET in a recursive query")
                .at(span)
                .help("put it on the query that reads this one"));
        }
        let env = env.with_queries(query.with.as_ref())?;
        let (left, right, collection) = match &*query.body {
            SetExpr::Query(inner) => return self.fixpoint(cte, with, inner, &env),
            SetExpr::SetOperation { left, op: SetOperator::Union, set_quantifier, right } => {
                match set_quantifier {
                    SetQuantifier::All => (left, right, Collection::Bag),
                    SetQuantifier::None | SetQuantifier::Distinct => (left, right, Collection::Set),
                    _ => return Err(unsupported(format!("UNION {set_quantifier}"))),
                }
            }
            _ => {
                let message = format!("`{name}` uses itself, but is no UNION");
                return Err(Error::new(message).at(span).help(FORM));
            }
        };
        let start = self.framed(cte, with, None, |reader| reader.body(left, &env)).0?;
        let start = renamed(start, &column_names(Some(&cte.alias))?)?;
        let decided = |column: &Output| match column.ty {
            SqlType::Null | SqlType::Quoted => (column.name.clone(), SqlType::Text),
            _ => (column.name.clone(), column.ty.clone()),
        };
        let mut columns = outputs(start.columns.iter().map(decided));
        let w = self.names.fresh(&name);
        let as_bag = |rows| if collection == Collection::Set { bag_of(rows) } else { rows };
        let (step, uses) = loop {
            let working = Relation::new(as_bag(Term::name(&w)), columns.clone());
            let read = |reader: &mut Self| reader.unnoted(|reader| reader.body(right, &env));
            let (step, uses) = self.framed(cte, with, Some(working), read);
            let step = step?;
            let is_widened = fit(&mut columns, &start.columns, &step.columns, &name);
            if !is_widened.map_err(|error| error.at(self.span(&**right)))? {
                break (as_operand(step, &columns)?, uses);
            }
        };
        // A `WITH` query of the step may copy the working table, and the copy may stand anywhere.
        let is_copied = matches!(&**right, SetExpr::Query(own) if own.with.is_some()
            && uses.last().is_some_and(|usage| *usage < self.span(&*own.body)));
        if !is_copied && let Some(place) = misplaced(&step, &w) {
            let message = format!("the step of `{name}` cannot use it {place}");
            return Err(Error::new(message).at(self.span(&**right)));
        }
        if collection == Collection::Set && row_identity(&Term::name(&w), &columns)?.is_some() {
            return Err(unsupported("a recursive UNION of `char`s of several lengths").at(span));
        }
        let start = as_operand(start, &columns)?;
        let start = if collection == Collection::Set { start.distinct() } else { start };
        let rounds = Relation::new(Term::unchecked(Kind::Fix(start, w, step)).at(span), columns);
        self.note_rounds(&rounds);
        let relation = Relation { rows: as_bag(rounds.rows).at(span), ..rounds };
        self.note_result(Clause::SetOperator, "all rounds", &relation);
        Ok(relation)
    }
}

/// Checks that the step's columns have the types of `columns`, which the start decides. Only the
/// `integer` of a file may widen one, since PostgreSQL's would fit. Says whether it did.
fn fit(columns: &mut [Output], start: &[Output], step: &[Output], name: &Name) -> Result<bool> {
    if start.len() != step.len() {
        let (start, step) = (count(start.len(), "column"), step.len());
        return Err(Error::new(format!("the start of `{name}` has {start}, and its step {step}")));
    }
    let mut is_widened = false;
    for ((column, first), later) in columns.iter_mut().zip(start).zip(step) {
        let is_undecided = matches!(first.ty, SqlType::Null | SqlType::Quoted);
        let overall =
            SqlType::common([if is_undecided { &first.ty } else { &column.ty }, &later.ty]);
        let is_text = |ty: &SqlType| {
            matches!(ty, SqlType::Text | SqlType::Varchar | SqlType::Quoted | SqlType::Null)
        };
        if overall == column.ty || is_text(&overall) && is_text(&column.ty) {
            continue;
        }
        if overall != SqlType::WideInteger || !column.ty.is_int() {
            let (own, overall) = (column.ty.name(), overall.name());
            return Err(Error::new(format!(
                "the column `{}` of `{name}` has the type {own} in its start, but {overall} overall",
                column.name
            ))
            .help(format!("the start decides the type, so cast it there to {overall}")));
        }
        (column.ty, is_widened) = (overall, true);
    }
    Ok(is_widened)
}

/// Where `term` has the working table `w`, if PostgreSQL forbids it there.
fn misplaced(term: &Term, w: &Name) -> Option<&'static str> {
    let aggregates = |g: &Name, m: &Term| matches!(m.kind(), Kind::Aggregate(..)) && m.mentions(g);
    Some(match term.kind() {
        _ if !term.mentions(w) => return None,
        Kind::Outer(..) | Kind::FullJoin(..) => "on the optional side of an outer join",
        Kind::Except(Collection::Bag, ..) => "in EXCEPT ALL",
        Kind::Except(_, _, right) if right.mentions(w) => "on the right of EXCEPT",
        Kind::Intersect(Collection::Bag, ..) => "in INTERSECT ALL",
        Kind::For(g, groups, body)
            if as_group(groups).is_some()
                && groups.mentions(w)
                && body.any(|m| aggregates(g, m)) =>
        {
            "under an aggregate"
        }
        Kind::Aggregate(op, ..) if op.fold != Fold::Only => "under an aggregate",
        Kind::Aggregate(..) | Kind::In(..) | Kind::Empty(_) => "in a subquery of an expression",
        _ => return term.parts().iter().find_map(|part| misplaced(part, w)),
    })
}

/// The error for a `SEARCH` or `CYCLE` clause, which the parser lacks.
pub fn search_or_cycle(input: Input) -> Option<Error> {
    let tokens: Vec<_> = lex::sql(input.text).skip_while(|word| !word.is("recursive")).collect();
    let clause =
        tokens.windows(2).find(|pair| pair[0].is(")") && pair[1].is_any(&["search", "cycle"]));
    let word = clause?[1];
    let error = unsupported(format!("the {} clause", word.text.to_uppercase()))
        .help("keep the depth or the path in a column of your own");
    Some(error.at(input.place(word.span.start, word.span.end)))
}
