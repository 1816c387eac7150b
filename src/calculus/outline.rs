//! A query as the tables that it passes through, each given by a term. The reader of SQL makes
//! one from a query's clauses, and `explain::stages` from a comprehension's qualifiers.
//!
//! ```text
//! select name from emp where pay > 5
//!
//! FROM emp         Rows      [(e.name, e.pay) | e <- emp]
//! WHERE pay > 5    Filter    [(e.name, e.pay, e.pay > 5) | e <- emp]
//! SELECT name      Rows      [(e.name) | e <- emp where e.pay > 5]
//! ```

use super::operation::Arrangement;
use super::{Name, Term};
use crate::support::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clause {
    From,
    Join,
    Where,
    GroupBy,
    Having,
    Window,
    Select,
    Distinct,
    OrderBy,
    Limit,
    SetOperator,
    Round,
    Generator,
    Result,
}

impl Clause {
    /// As JSON has it.
    pub fn name(self) -> &'static str {
        match self {
            Clause::From => "from",
            Clause::Join => "join",
            Clause::Where => "where",
            Clause::GroupBy => "group by",
            Clause::Having => "having",
            Clause::Window => "window",
            Clause::Select => "select",
            Clause::Distinct => "distinct",
            Clause::OrderBy => "order by",
            Clause::Limit => "limit",
            Clause::SetOperator => "set operator",
            Clause::Round => "round",
            Clause::Generator => "generator",
            Clause::Result => "result",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Join {
    Inner,
    Left,
    Right,
    Full,
}

impl Join {
    /// For the left side and the right, whether a row without a partner is kept.
    pub fn preserves(self) -> [bool; 2] {
        [Join::Left, Join::Right].map(|side| self == side || self == Join::Full)
    }
}

#[derive(Clone)]
pub struct Heading {
    pub text: String,
    /// Whether this stage itself reads the column. The others go first where there is no room.
    pub is_tested: bool,
}

#[derive(Clone)]
pub struct Stage {
    pub clause: Clause,
    /// In the user's words.
    pub title: String,
    /// The subquery in `FROM`, or the `WITH` query, that it is a stage of.
    pub within: Option<Name>,
    pub headings: Vec<Heading>,
    pub work: Work,
}

/// Except under `Arranged` and `Rounds`, a term is `[(cell, ...) | qualifiers]`, with a cell for each heading.
#[derive(Clone)]
pub enum Work {
    /// There are several terms where there are several grouping sets.
    Rows(Vec<Term>),
    /// The condition follows the cells.
    Filter(Vec<Term>),
    /// Every pair, with the condition after the cells. The right side starts with the generator of
    /// the variable `right`.
    Join { join: Join, pairs: Term, right: Name },
    /// With the label of each heading.
    Arranged(Arrangement, Vec<Name>),
    /// A recursion, perhaps under `let`s, with the label of each heading if its rows are records.
    Rounds(Term, Vec<Name>),
}

impl Stage {
    pub fn new(clause: Clause, title: impl ToString, headings: Vec<Heading>, work: Work) -> Stage {
        Stage { clause, title: title.to_string(), within: None, headings, work }
    }

    /// With `f` of each of its terms.
    pub fn try_map(mut self, f: impl Fn(&Term) -> Result<Term>) -> Result<Stage> {
        let terms = match &mut self.work {
            Work::Rows(terms) | Work::Filter(terms) => &mut terms[..],
            Work::Join { pairs: term, .. }
            | Work::Rounds(term, _)
            | Work::Arranged(Arrangement { rows: term, .. }, _) => std::slice::from_mut(term),
        };
        for term in terms {
            *term = f(term)?;
        }
        Ok(self)
    }
}

impl Heading {
    pub fn new(text: impl ToString) -> Heading {
        Heading { text: text.to_string(), is_tested: false }
    }

    pub fn tested(text: impl ToString) -> Heading {
        Heading { text: text.to_string(), is_tested: true }
    }
}
