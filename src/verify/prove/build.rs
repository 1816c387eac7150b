//! The constructors of formulas and expressions, which simplify what is plain to see.

use super::formula::{
    Expr, Expression, Formula, Function, Logic, Numbers, Proposition, Row, RowName, Symbol,
};
use super::rename::Rename;
use crate::calculus::{Base, Decimal, Prim, Value, scalar};

impl Logic {
    pub fn and(&self, formulas: impl IntoIterator<Item = Formula>) -> Formula {
        let mut conjuncts: Vec<Formula> =
            formulas.into_iter().flat_map(|formula| self.conjuncts(formula)).collect();
        self.spend(conjuncts.len());
        conjuncts.sort_unstable();
        conjuncts.dedup();
        let is_contradictory = conjuncts.windows(2).any(|pair| pair[0] == !pair[1]);
        match conjuncts[..] {
            [] => Formula::TRUE,
            [only] => only,
            [first, ..] if first == Formula::FALSE || is_contradictory => Formula::FALSE,
            _ => self.formula(Proposition::And(conjuncts)),
        }
    }

    fn conjuncts(&self, formula: Formula) -> Vec<Formula> {
        match &self.proposition(formula).node {
            Proposition::And(conjuncts) if !formula.is_negated() => conjuncts.clone(),
            _ if formula == Formula::TRUE => Vec::new(),
            _ => vec![formula],
        }
    }

    pub fn or(&self, formulas: impl IntoIterator<Item = Formula>) -> Formula {
        !self.and(formulas.into_iter().map(|formula| !formula))
    }

    pub fn implies(&self, premise: Formula, conclusion: Formula) -> Formula {
        self.or([!premise, conclusion])
    }

    pub fn if_then_else(&self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        if then == otherwise {
            return then;
        }
        self.or([self.and([condition, then]), self.and([!condition, otherwise])])
    }

    pub fn iff(&self, a: Formula, b: Formula) -> Formula {
        if a == b { Formula::TRUE } else { self.if_then_else(a, b, !b) }
    }

    pub fn present(&self, row: Row) -> Formula {
        self.formula(Proposition::Present(row))
    }

    /// Each conjunct stands as far out as its rows allow, so that an instance can fail early.
    pub fn exists(&self, rows: &[Row], body: Formula) -> Formula {
        let Some((&row, outer)) = rows.split_last() else { return body };
        let mut conjuncts = self.conjuncts(body);
        conjuncts.retain(|conjunct| *conjunct != self.present(row));
        let mentions_row = |c: &Formula| self.proposition(*c).contents.rows.contains(&row);
        let (inside, mut outside): (Vec<_>, Vec<_>) = conjuncts.into_iter().partition(mentions_row);
        let inside = self.and(inside);
        let height = self.proposition(inside).contents.height + 1;
        let bound = Row { source: row.source, name: RowName::Bound { height, position: 0 } };
        let inside = inside.with_rows(self, [(row, bound)]);
        outside.push(self.formula(Proposition::Exists(bound, inside)));
        self.exists(outer, self.and(outside))
    }

    pub fn equal(&self, a: Expr, b: Expr) -> Formula {
        if a == b {
            return Formula::TRUE;
        }
        self.comparison([a, b], &|[a, b]| match (self.value(a), self.value(b)) {
            _ if a == b => Formula::TRUE,
            (Some(a), Some(b)) => Formula::of(scalar::same(&a, &b)),
            _ => self.formula(Proposition::Equal(a.min(b), a.max(b))),
        })
    }

    pub fn at_most(&self, a: Expr, b: Expr, numbers: Numbers) -> Formula {
        self.comparison([a, b], &|[a, b]| match (self.value(a), self.value(b)) {
            _ if a == b => Formula::TRUE,
            (Some(a), Some(b)) => Formula::of(scalar::compare(&a, &b).is_le()),
            _ => self.formula(Proposition::AtMost(a, b, numbers)),
        })
    }

    /// That a Boolean expression is true.
    pub fn holds(&self, expr: Expr) -> Formula {
        self.equal(expr, self.constant(&Value::TRUE))
    }

    fn comparison(&self, sides: [Expr; 2], atom: &dyn Fn([Expr; 2]) -> Formula) -> Formula {
        if self.work_left() == 0 {
            return Formula::TRUE;
        }
        for i in 0..2 {
            let with = |side: Expr| if i == 0 { [side, sides[1]] } else { [sides[0], side] };
            if let Expression::Choice(condition, a, b) = self.expression(sides[i]).node {
                let [a, b] = [a, b].map(|side| self.comparison(with(side), atom));
                return self.if_then_else(condition, a, b);
            }
        }
        atom(self.without_offset(sides))
    }

    /// `x + 1` against 5 is `x` against 4.
    fn without_offset(&self, [a, b]: [Expr; 2]) -> [Expr; 2] {
        let sum = match (self.value(a), self.value(b)) {
            (None, Some(_)) => a,
            (Some(_), None) => b,
            _ => return [a, b],
        };
        let terms = self.operands(self.symbol(Function::Plus), sum);
        let Some(&offset) = terms.iter().find(|term| self.value(**term).is_some()) else {
            return [a, b];
        };
        let opposite = self.apply(Function::Times, vec![self.int(-1), offset]);
        [a, b].map(|side| self.apply(Function::Plus, vec![side, opposite]))
    }

    /// A whole decimal is stored as the int that it equals.
    pub fn constant(&self, value: &Value) -> Expr {
        if let Value::Decimal(decimal) = value
            && let Some(whole) = decimal.to_int()
            && Decimal::from(i128::from(whole)) == *decimal
        {
            return self.int(whole);
        }
        self.expr(Expression::Constant(value.clone()))
    }

    pub fn int(&self, n: i64) -> Expr {
        self.expr(Expression::Constant(Value::Int(n)))
    }

    pub fn value(&self, expr: Expr) -> Option<Value> {
        match &self.expression(expr).node {
            Expression::Constant(value) => Some(value.clone()),
            _ => None,
        }
    }

    pub fn choice(&self, condition: Formula, then: Expr, otherwise: Expr) -> Expr {
        match condition {
            Formula::FALSE => otherwise,
            _ if condition == Formula::TRUE || then == otherwise => then,
            _ => self.expr(Expression::Choice(condition, then, otherwise)),
        }
    }

    pub fn apply(&self, function: Function, args: Vec<Expr>) -> Expr {
        self.apply_symbol(self.symbol(function), args)
    }

    pub fn apply_symbol(&self, symbol: Symbol, mut args: Vec<Expr>) -> Expr {
        if self.work_left() == 0 {
            return self.int(0);
        }
        for (i, &arg) in args.iter().enumerate() {
            if let Expression::Choice(condition, a, b) = self.expression(arg).node {
                let with = |arg: Expr| [&args[..i], &[arg], &args[i + 1..]].concat();
                let [a, b] = [a, b].map(|arg| self.apply_symbol(symbol, with(arg)));
                return self.choice(condition, a, b);
            }
        }
        match &self.function(symbol).node {
            Function::Plus => return self.arithmetic(symbol, Prim::Add, &args),
            Function::Times => return self.arithmetic(symbol, Prim::Mul, &args),
            Function::Primitive(prim, bases) => {
                if let Some(value) = self.folded(*prim, bases, &args) {
                    return value;
                }
            }
            _ => {}
        }
        if self.is_commutative(symbol) {
            args.sort_unstable();
        }
        self.expr(Expression::Apply(symbol, args))
    }

    pub fn is_commutative(&self, symbol: Symbol) -> bool {
        match &self.function(symbol).node {
            Function::Plus | Function::Times => true,
            Function::Primitive(Prim::Add | Prim::Mul, bases) => bases[0] == bases[1],
            _ => false,
        }
    }

    /// The result on constants, unless there is none.
    fn folded(&self, prim: Prim, bases: &[Base], args: &[Expr]) -> Option<Expr> {
        let typed = |(arg, base): (&Expr, &Base)| scalar::convert(&self.value(*arg)?, *base).ok();
        let values: Vec<Value> = args.iter().zip(bases).map(typed).collect::<Option<_>>()?;
        let result = prim.apply(&values).ok()?;
        self.spend(result.size());
        Some(self.constant(&result))
    }

    fn operands(&self, symbol: Symbol, expr: Expr) -> Vec<Expr> {
        match &self.expression(expr).node {
            Expression::Apply(applied, args) if *applied == symbol => args.clone(),
            _ => vec![expr],
        }
    }

    /// Exact sums and products are flat and sorted, with their constants gathered into one.
    fn arithmetic(&self, symbol: Symbol, prim: Prim, args: &[Expr]) -> Expr {
        let unit = self.int(i64::from(prim == Prim::Mul));
        let (mut constant, mut rest) = (unit, Vec::new());
        for operand in args.iter().flat_map(|arg| self.operands(symbol, *arg)) {
            match self.folded(prim, &[Base::Decimal; 2], &[constant, operand]) {
                Some(gathered) => constant = gathered,
                None => rest.push(operand),
            }
        }
        if constant != unit || rest.is_empty() {
            rest.push(constant);
        }
        rest.sort_unstable();
        if let [only] = rest[..] { only } else { self.expr(Expression::Apply(symbol, rest)) }
    }
}
