//! Two-valued first-order formulas about rows, and the expressions in them. Null is not a value
//! here: [`cell`](super::cell) puts a formula for "is null" beside each expression.
//!
//! Equal formulas are stored once, so a [`Formula`] is only a number.

use super::bag::Bag;
use crate::calculus::aggregate::Fold;
use crate::calculus::{Base, Name, Prim, Value};
use crate::support::error::{Error, Result};
use hashbrown::HashMap;
use std::cell::{Cell, RefCell};
use std::hash::Hash;
use std::ops::Not;
use std::rc::Rc;

/// A table, or another bag about which nothing is known but its constraints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Source(pub usize);

/// A variable for one copy of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Row {
    pub source: Source,
    pub name: RowName,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum RowName {
    Free(usize),
    /// A binder is named by its height, which exceeds that of every binder under it. So nothing
    /// is captured, and formulas that differ only in their bound names are the same.
    Bound {
        height: u32,
        position: usize,
    },
}

/// The number of a [`Proposition`], doubled, and one more if it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expr(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Proposition {
    True,
    And(Vec<Formula>),
    /// Over the rows that are present.
    Exists(Row, Formula),
    /// The row is in its source.
    Present(Row),
    Equal(Expr, Expr),
    AtMost(Expr, Expr, Numbers),
}

/// Whether both sides of a comparison are ints, so that nothing lies between 1 and 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Numbers {
    Whole,
    Any,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Constant(Value),
    Row(Row),
    Apply(Symbol, Vec<Expr>),
    /// It stays outermost: no application or comparison has one as an argument.
    Choice(Formula, Expr, Expr),
    Aggregate(Summary),
}

/// The sum, least or greatest of a bag of values, none of them null. An empty sum is zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Summary {
    pub fold: Fold,
    pub domain: Base,
    pub bag: Bag<Expr>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    /// Of a row, or of a metavariable's arguments; with none, a free variable. The path leads through
    /// nested records.
    Column(Vec<Name>, Facet),
    /// Where that path leads to a collection, its elements are rows. Of such a row, this gives the
    /// argument at this position among so many.
    Owner(Vec<Name>, usize, usize),
    /// What stands for null among the arguments of a function.
    Null,
    /// A weight for an element of a nested collection, which is known by the sum of those.
    Weight,
    /// Of any number of ints and decimals.
    Plus,
    Times,
    /// A primitive at these types.
    Primitive(Prim, Vec<Base>),
    /// One that takes its arguments' spellings after their values.
    Spelled(Prim, Vec<Base>),
    /// The spelling of a primitive's result.
    Spelling(Prim, Vec<Base>),
    /// Of a sum and a count.
    Average(Base),
    /// What a value adds to a sum in single precision.
    RealAddend(Base),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Facet {
    Value(Base),
    IsNull,
    Spelling,
}

impl Formula {
    pub const TRUE: Formula = Formula(0);
    pub const FALSE: Formula = Formula(1);

    pub fn of(truth: bool) -> Formula {
        if truth { Formula::TRUE } else { Formula::FALSE }
    }

    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    pub fn positive(self) -> Formula {
        Formula(self.0 & !1)
    }
}

impl Not for Formula {
    type Output = Formula;

    fn not(self) -> Formula {
        Formula(self.0 ^ 1)
    }
}

/// What a formula or an expression has inside it.
#[derive(Clone, Default)]
pub struct Contents {
    /// The free ones, sorted.
    pub rows: Vec<Row>,
    /// Of its highest binder, or 0.
    pub height: u32,
    /// Of its highest aggregate, or 0.
    pub aggregate_height: u32,
}

impl Contents {
    pub fn add(&mut self, part: &Contents) {
        self.rows.extend(&part.rows);
        self.rows.sort_unstable();
        self.rows.dedup();
        self.height = self.height.max(part.height);
        self.aggregate_height = self.aggregate_height.max(part.aggregate_height);
    }

    fn bind(&mut self, row: Row) {
        self.rows.retain(|free| *free != row);
        if let RowName::Bound { height, .. } = row.name {
            self.height = self.height.max(height);
        }
    }
}

pub struct Entry<N> {
    pub node: N,
    pub contents: Contents,
}

struct Numbered<N> {
    entries: RefCell<Vec<Rc<Entry<N>>>>,
    numbers: RefCell<HashMap<N, usize>>,
}

impl<N: Clone + Eq + Hash> Numbered<N> {
    fn new() -> Numbered<N> {
        Numbered { entries: RefCell::default(), numbers: RefCell::default() }
    }

    fn get(&self, number: usize) -> Rc<Entry<N>> {
        self.entries.borrow()[number].clone()
    }

    fn number(&self, node: N, contents: impl FnOnce(&N) -> Contents) -> usize {
        if let Some(&number) = self.numbers.borrow().get(&node) {
            return number;
        }
        let entry = Rc::new(Entry { contents: contents(&node), node: node.clone() });
        let mut entries = self.entries.borrow_mut();
        self.numbers.borrow_mut().insert(node, entries.len());
        entries.push(entry);
        entries.len() - 1
    }
}

/// The store of one attempt at a proof, which also counts its work.
///
/// Once the work is used up, the constructors give nonsense at once instead of failing. So nothing
/// may be concluded without a call of [`Logic::check_work`] after it.
pub struct Logic {
    propositions: Numbered<Proposition>,
    expressions: Numbered<Expression>,
    functions: Numbered<Function>,
    /// What the query calls each free row.
    aliases: RefCell<Vec<Name>>,
    work_left: Cell<usize>,
}

/// The work of making a node, beside that of looking at one.
const NODE_WORK: usize = 4;

impl Logic {
    pub fn new(work: usize) -> Logic {
        let logic = Logic {
            propositions: Numbered::new(),
            expressions: Numbered::new(),
            functions: Numbered::new(),
            aliases: RefCell::default(),
            work_left: Cell::new(work),
        };
        logic.formula(Proposition::True);
        logic
    }

    pub fn spend(&self, work: usize) {
        self.work_left.set(self.work_left().saturating_sub(work));
    }

    pub fn work_left(&self) -> usize {
        self.work_left.get()
    }

    pub fn check_work(&self) -> Result<()> {
        if self.work_left() == 0 { Err(Error::stopped("the proof is too long")) } else { Ok(()) }
    }

    pub fn fresh_row(&self, source: Source, alias: Name) -> Row {
        let mut aliases = self.aliases.borrow_mut();
        aliases.push(alias);
        Row { source, name: RowName::Free(aliases.len() - 1) }
    }

    pub fn set_alias(&self, row: Row, alias: Name) {
        if let RowName::Free(number) = row.name {
            self.aliases.borrow_mut()[number] = alias;
        }
    }

    pub fn alias(&self, row: Row) -> Name {
        match row.name {
            RowName::Free(number) => self.aliases.borrow()[number].clone(),
            RowName::Bound { .. } => Name::default(),
        }
    }

    /// What a formula says, leaving aside whether it is negated.
    pub fn proposition(&self, formula: Formula) -> Rc<Entry<Proposition>> {
        self.propositions.get(formula.0 / 2)
    }

    pub fn expression(&self, expr: Expr) -> Rc<Entry<Expression>> {
        self.expressions.get(expr.0)
    }

    pub fn function(&self, symbol: Symbol) -> Rc<Entry<Function>> {
        self.functions.get(symbol.0)
    }

    pub fn symbol(&self, function: Function) -> Symbol {
        Symbol(self.functions.number(function, |_| Contents::default()))
    }

    /// The source of the elements of all collections at this path, with so many arguments.
    pub fn nested_source(&self, path: &[Name], arity: usize) -> Source {
        Source(usize::MAX - self.symbol(Function::Owner(path.to_vec(), 0, arity)).0)
    }

    /// Stores a proposition as it is. [`build`](super::build) has the constructors that simplify.
    pub fn formula(&self, proposition: Proposition) -> Formula {
        self.spend(NODE_WORK);
        Formula(2 * self.propositions.number(proposition, |p| self.contents_of_proposition(p)))
    }

    pub fn expr(&self, expression: Expression) -> Expr {
        self.spend(NODE_WORK);
        Expr(self.expressions.number(expression, |e| self.contents_of_expression(e)))
    }

    pub fn contents(&self, formulas: &[Formula], exprs: &[Expr]) -> Contents {
        let mut contents = Contents::default();
        for &formula in formulas {
            contents.add(&self.proposition(formula).contents);
        }
        for &expr in exprs {
            contents.add(&self.expression(expr).contents);
        }
        contents
    }

    fn contents_of_proposition(&self, proposition: &Proposition) -> Contents {
        match proposition {
            Proposition::True => Contents::default(),
            Proposition::And(conjuncts) => self.contents(conjuncts, &[]),
            Proposition::Exists(row, body) => {
                let mut contents = self.contents(&[*body], &[]);
                contents.bind(*row);
                contents
            }
            Proposition::Present(row) => Contents { rows: vec![*row], ..Contents::default() },
            Proposition::Equal(a, b) | Proposition::AtMost(a, b, _) => {
                self.contents(&[], &[*a, *b])
            }
        }
    }

    fn contents_of_expression(&self, expression: &Expression) -> Contents {
        match expression {
            Expression::Constant(_) => Contents::default(),
            Expression::Row(row) => Contents { rows: vec![*row], ..Contents::default() },
            Expression::Apply(_, args) => self.contents(&[], args),
            Expression::Choice(condition, a, b) => self.contents(&[*condition], &[*a, *b]),
            Expression::Aggregate(summary) => {
                let mut contents = summary.bag.contents(self);
                contents.height += 1;
                for &row in summary.bag.branches().flat_map(|branch| &branch.rows) {
                    contents.bind(row);
                }
                Contents { aggregate_height: contents.height, ..contents }
            }
        }
    }
}
