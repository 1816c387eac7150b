//! The aggregates as three: a count is a sum of ones, an average is a function of a sum and a
//! count, and the only value is the least. A sum of sums is one sum, and so for `min` and `max`.

use super::bag::{Bag, Block, Branch};
use super::cell::{Cell, Nullable, Sort};
use super::formula::{Expr, Expression, Formula, Function, Logic, Numbers, Row, RowName, Summary};
use super::primitives::strict;
use super::rename::Rename;
use crate::calculus::aggregate::Fold;
use crate::calculus::{Base, Prim, Value};
use crate::support::error::{Error, Result};

pub fn count<Head>(logic: &Logic, bag: &Bag<Head>) -> Cell {
    let total = summarise(logic, Fold::Sum, Base::Decimal, &bag.map(|_| logic.int(1)));
    Cell::not_null(logic, Sort::Base(Base::Int), total)
}

/// One number for a whole collection: the sum of an unknown weight for each element. Some choice of
/// weights gives different collections different sums, and a proof holds for every choice.
pub fn fingerprint(logic: &Logic, elements: &Bag<Vec<Cell>>) -> Cell {
    let weight = |cells: &Vec<Cell>| {
        logic.apply(Function::Weight, cells.iter().map(|cell| cell.as_argument(logic)).collect())
    };
    let total = summarise(logic, Fold::Sum, Base::Decimal, &elements.map(weight));
    Cell::not_null(logic, Sort::Base(Base::Int), total)
}

/// `inputs` are of the type `base`, and none is null. The result is null if there are none.
pub fn aggregate(logic: &Logic, fold: Fold, base: Base, inputs: &Bag<Nullable>) -> Result<Cell> {
    let of_values = |fold: Fold| Nullable {
        sort: Sort::Base(base),
        is_null: !inputs.is_inhabited(logic),
        value: summarise(logic, fold, base, &inputs.map(|cell| cell.value)),
        spelling: spelling(logic, fold, base, inputs),
    };
    let cell = match fold {
        Fold::Count => return Ok(count(logic, inputs)),
        Fold::Sum | Fold::Min | Fold::Max => of_values(fold),
        Fold::Only => of_values(Fold::Min),
        // No other sum adds these terms, so all that is known is that the same bag has the same sum.
        Fold::SumReal => {
            let term = |cell: &Nullable| logic.apply(Function::RealAddend(base), vec![cell.value]);
            let value = summarise(logic, Fold::Sum, Base::Float, &inputs.map(term));
            let is_null = !inputs.is_inhabited(logic);
            Nullable { sort: Sort::Base(Base::Float), is_null, value, spelling: None }
        }
        Fold::Spread(_) | Fold::Sorted(..) => {
            return Err(Error::unsupported(format!("a proof about `{}`", fold.name())));
        }
        Fold::Avg => {
            let (sum, count) = (of_values(Fold::Sum), count(logic, inputs).as_nullable(logic));
            match base {
                Base::Decimal => return strict(logic, Prim::Div, &[sum, count], base),
                Base::Int | Base::Float => {
                    let value = logic.apply(Function::Average(base), vec![sum.value, count.value]);
                    Nullable { sort: Sort::Base(Base::Float), value, ..sum }
                }
                _ => return Err(Error::unsupported("a proof about an average of intervals")),
            }
        }
    };
    Ok(Cell::new(logic, cell))
}

/// A sum of decimals has the greatest of their scales.
fn spelling(logic: &Logic, fold: Fold, base: Base, inputs: &Bag<Nullable>) -> Option<Expr> {
    if base != Base::Decimal {
        return None;
    }
    let scales: Vec<Expr> = inputs.branches().map(|b| b.head.spelling).collect::<Option<_>>()?;
    match scales[..] {
        [] => Some(logic.int(0)),
        [first, ..] if logic.value(first).is_some() && scales.iter().all(|s| *s == first) => {
            Some(first)
        }
        _ if fold == Fold::Sum => {
            let scales = inputs.filter_map(logic, |cell| {
                Ok((Formula::TRUE, cell.spelling.ok_or_else(|| Error::internal("no scale"))?))
            });
            Some(summarise(logic, Fold::Max, base, &scales.ok()?))
        }
        _ => None,
    }
}

/// `a * b` for exact numbers. A factor moves into a sum, so that a product of two counts can be
/// seen to count a join.
pub fn product(logic: &Logic, a: Expr, b: Expr) -> Expr {
    for (this, other) in [(a, b), (b, a)] {
        match &logic.expression(this).node {
            _ if logic.work_left() == 0 => return a,
            Expression::Choice(condition, x, y) => {
                let [x, y] = [*x, *y].map(|side| product(logic, side, other));
                return logic.choice(*condition, x, y);
            }
            Expression::Aggregate(summary) if summary.fold == Fold::Sum => {
                let terms = summary.bag.refreshed(logic).map(|term| product(logic, *term, other));
                return summarise(logic, Fold::Sum, summary.domain, &terms);
            }
            _ => {}
        }
    }
    logic.apply(Function::Times, vec![a, b])
}

fn zero(logic: &Logic, domain: Base) -> Expr {
    logic.constant(&(domain.info().default)())
}

fn summarise(logic: &Logic, fold: Fold, base: Base, values: &Bag<Expr>) -> Expr {
    let domain = if base == Base::Int { Base::Decimal } else { base };
    let mut blocks = Vec::new();
    for block in &values.0 {
        let mut branches = Vec::new();
        for branch in &block.branches {
            split_choices(logic, branch.clone(), &mut branches);
        }
        if fold == Fold::Sum {
            branches.retain(|branch| branch.head != zero(logic, domain));
        }
        // Floats round at each subtotal.
        let may_flatten = fold != Fold::Sum || domain == Base::Decimal && is_plain(logic, block);
        let block = block.with_branches(branches);
        if may_flatten && block.branches.iter().any(|b| nested(logic, fold, b.head).is_some()) {
            blocks.extend(flattened(logic, fold, &block));
        } else {
            blocks.push(block);
        }
    }
    blocks.retain(|block| !block.branches.is_empty());
    if blocks.is_empty() {
        return zero(logic, domain);
    }
    let sort = Sort::Base(domain);
    let bag = match fold {
        Fold::Sum => Bag(blocks),
        _ => Bag(blocks).distinct(&[sort], |value| vec![Cell::not_null(logic, sort, *value)]),
    };
    logic.expr(Expression::Aggregate(Summary { fold, domain, bag: closed(logic, bag) }))
}

fn split_choices(logic: &Logic, branch: Branch<Expr>, branches: &mut Vec<Branch<Expr>>) {
    if branch.condition == Formula::FALSE || logic.work_left() == 0 {
        return;
    }
    let Expression::Choice(test, a, b) = logic.expression(branch.head).node else {
        return branches.push(branch);
    };
    for (test, head) in [(test, a), (!test, b)] {
        let condition = logic.and([branch.condition, test]);
        split_choices(logic, Branch { condition, ..branch.with_head(head) }, branches);
    }
}

/// Whether the identity is free of aggregates and choices. If it is not, rows that give one
/// identity may reach its value by different sums, which flattening would count twice.
fn is_plain(logic: &Logic, block: &Block<Expr>) -> bool {
    let is_choice = |e: &Expr| matches!(logic.expression(*e).node, Expression::Choice(..));
    let mut cells = block.branches.iter().flat_map(|branch| &branch.identity);
    cells.all(|cell| !cell.has_aggregate(logic) && !cell.parts().1.iter().any(is_choice))
}

fn nested(logic: &Logic, fold: Fold, head: Expr) -> Option<Bag<Expr>> {
    match &logic.expression(head).node {
        Expression::Aggregate(inner) if inner.fold == fold => Some(inner.bag.clone()),
        _ => None,
    }
}

/// The same total, with each head that is itself a total replaced by its terms.
fn flattened(logic: &Logic, fold: Fold, block: &Block<Expr>) -> Vec<Block<Expr>> {
    let mut blocks = Vec::new();
    for (i, branch) in block.branches.iter().enumerate() {
        let mut branch = branch.clone();
        // Each branch becomes a block, so it must leave to earlier ones what they give too.
        if fold == Fold::Sum && !block.is_disjoint {
            for earlier in block.branches[..i].iter().map(|earlier| earlier.refreshed(logic)) {
                let is_same = Cell::all_same(logic, &earlier.identity, &branch.identity);
                branch.condition = logic.and([branch.condition, !earlier.has(logic, is_same)]);
            }
        }
        let terms = nested(logic, fold, branch.head).unwrap_or_else(|| Bag::singleton(branch.head));
        for inner in terms.refreshed(logic).0 {
            blocks.push(Block {
                parts: [&block.parts[..], &inner.parts].concat(),
                is_disjoint: inner.is_disjoint,
                branches: branch.times(logic, inner),
            });
        }
    }
    blocks
}

/// With its branches' rows under their bound names.
fn closed(logic: &Logic, mut bag: Bag<Expr>) -> Bag<Expr> {
    let height = bag.contents(logic).height + 1;
    for branch in bag.0.iter_mut().flat_map(|block| &mut block.branches) {
        for cell in &mut branch.identity {
            if let Cell::Value(cell) = cell {
                cell.spelling = None;
            }
        }
        let bound = |(position, row): (usize, &Row)| {
            (*row, Row { source: row.source, name: RowName::Bound { height, position } })
        };
        *branch = branch.with_rows(logic, branch.rows.iter().enumerate().map(bound));
    }
    bag
}

/// What holds of the aggregate `total`, whatever its rows.
pub fn facts(logic: &Logic, total: Expr, summary: &Summary) -> Formula {
    let bag = summary.bag.refreshed(logic);
    let is_inhabited = bag.is_inhabited(logic);
    let at_most = |a: Expr, b: Expr| logic.at_most(a, b, Numbers::Any);
    if summary.fold != Fold::Sum {
        let is_attained = bag.any(logic, |value| logic.equal(*value, total));
        let is_passed = bag.any(logic, |value| match summary.fold {
            Fold::Max => !at_most(*value, total),
            _ => !at_most(total, *value),
        });
        return logic.and([logic.implies(is_inhabited, is_attained), !is_passed]);
    }
    let mut facts = vec![logic.or([is_inhabited, logic.equal(total, zero(logic, summary.domain))])];
    let is_positive =
        |branch: &Branch<Expr>| matches!(logic.value(branch.head), Some(Value::Int(1..)));
    if bag.branches().all(is_positive) {
        facts.push(logic.implies(is_inhabited, at_most(logic.int(1), total)));
    }
    // A sum of one term is that term.
    let mut explained = vec![!is_inhabited];
    for (i, block) in bag.0.iter().enumerate() {
        for branch in &block.branches {
            let mut reasons = vec![logic.equal(total, branch.head)];
            for (j, others) in summary.bag.refreshed(logic).0.iter().enumerate() {
                for other in &others.branches {
                    let is_same = match i == j {
                        true => Cell::all_same(logic, &branch.identity, &other.identity),
                        false => Formula::FALSE,
                    };
                    reasons.push(other.has(logic, !is_same));
                }
            }
            explained.push(branch.has(logic, logic.or(reasons)));
        }
    }
    facts.push(logic.or(explained));
    logic.and(facts)
}
