//! Putting rows for rows, in formulas and in all that is made of them.

use super::formula::{Expr, Expression, Formula, Logic, Proposition, Row, Summary};
use hashbrown::HashMap;

pub struct Renaming<'a> {
    logic: &'a Logic,
    rows: Vec<(Row, Row)>,
    formulas: HashMap<Formula, Formula>,
    exprs: HashMap<Expr, Expr>,
}

impl Renaming<'_> {
    fn changes(&self, rows: &[Row]) -> bool {
        self.rows.iter().any(|(old, _)| rows.contains(old))
    }
}

pub trait Rename: Sized {
    fn renamed(&self, renaming: &mut Renaming) -> Self;

    /// With the second of each pair in the place of the first.
    fn with_rows(&self, logic: &Logic, rows: impl IntoIterator<Item = (Row, Row)>) -> Self {
        let (rows, formulas, exprs) = (rows.into_iter().collect(), HashMap::new(), HashMap::new());
        self.renamed(&mut Renaming { logic, rows, formulas, exprs })
    }
}

impl<T: Rename> Rename for Vec<T> {
    fn renamed(&self, renaming: &mut Renaming) -> Vec<T> {
        self.iter().map(|item| item.renamed(renaming)).collect()
    }
}

impl Rename for Row {
    fn renamed(&self, renaming: &mut Renaming) -> Row {
        renaming.rows.iter().find(|(old, _)| old == self).map_or(*self, |(_, new)| *new)
    }
}

impl Rename for Formula {
    fn renamed(&self, renaming: &mut Renaming) -> Formula {
        if self.is_negated() {
            return !self.positive().renamed(renaming);
        }
        let logic = renaming.logic;
        let entry = logic.proposition(*self);
        if !renaming.changes(&entry.contents.rows) {
            return *self;
        }
        if let Some(done) = renaming.formulas.get(self) {
            return *done;
        }
        let renamed = match &entry.node {
            Proposition::True => *self,
            Proposition::And(conjuncts) => logic.and(conjuncts.renamed(renaming)),
            Proposition::Exists(row, body) => match body.renamed(renaming) {
                Formula::FALSE => Formula::FALSE,
                body => logic.formula(Proposition::Exists(*row, body)),
            },
            Proposition::Present(row) => logic.present(row.renamed(renaming)),
            Proposition::Equal(a, b) => logic.equal(a.renamed(renaming), b.renamed(renaming)),
            Proposition::AtMost(a, b, numbers) => {
                logic.at_most(a.renamed(renaming), b.renamed(renaming), *numbers)
            }
        };
        renaming.formulas.insert(*self, renamed);
        renamed
    }
}

impl Rename for Expr {
    fn renamed(&self, renaming: &mut Renaming) -> Expr {
        let logic = renaming.logic;
        let entry = logic.expression(*self);
        if !renaming.changes(&entry.contents.rows) {
            return *self;
        }
        if let Some(done) = renaming.exprs.get(self) {
            return *done;
        }
        let renamed = match &entry.node {
            Expression::Constant(_) => *self,
            Expression::Row(row) => logic.expr(Expression::Row(row.renamed(renaming))),
            Expression::Apply(symbol, args) => logic.apply_symbol(*symbol, args.renamed(renaming)),
            Expression::Choice(condition, a, b) => {
                logic.choice(condition.renamed(renaming), a.renamed(renaming), b.renamed(renaming))
            }
            Expression::Aggregate(summary) => {
                let bag = summary.bag.renamed(renaming);
                logic.expr(Expression::Aggregate(Summary { bag, ..*summary }))
            }
        };
        renaming.exprs.insert(*self, renamed);
        renamed
    }
}
