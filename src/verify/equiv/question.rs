//! What is asked of two queries: beside their rows, whether `ORDER BY` and `LIMIT` count, and what
//! to make of rows that tie.

use crate::calculus::operation::{Arrangement, Ties};
use crate::semantics::check::Checked;
use crate::verify::open::Open;

pub struct Question {
    /// The two, without any outermost `ORDER BY` or `LIMIT`.
    pub open: Open,
    pub purpose: Purpose,
    /// SQL leaves the order of a scan open, so a query may have several answers on one database.
    pub ties: Ties,
    /// Present if the order of rows counts, or if a side has a `LIMIT`.
    pub arranged: Option<Arranged>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The two are on a par. They differ if they have no answer in common.
    Exploring,
    /// The left is the model. They differ if the right has an answer that the left has not.
    Marking,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sequence {
    Counts,
    Ignored,
}

pub struct Arranged {
    pub sides: [Arrangement<Checked>; 2],
    pub sequence: Sequence,
    /// Two bags that are equal only if the queries are, where their orders and limits match.
    pub to_prove: Option<Open>,
}

impl Question {
    pub fn of_terms(open: Open) -> Question {
        Question { open, purpose: Purpose::Exploring, ties: Ties::ByValue, arranged: None }
    }

    /// The terms whose equality would settle the question.
    pub fn to_prove(&self) -> Option<&Open> {
        match &self.arranged {
            Some(arranged) => arranged.to_prove.as_ref(),
            None => Some(&self.open),
        }
    }

    /// The term that is evaluated for a side.
    pub fn term(&self, side: usize) -> &Checked {
        match &self.arranged {
            Some(arranged) => &arranged.sides[side].rows,
            None => &self.open.terms[side],
        }
    }

    pub fn arrangements(&self) -> impl Iterator<Item = &Arrangement<Checked>> {
        self.arranged.iter().flat_map(|arranged| &arranged.sides)
    }
}
